"""The built-in cases as files, the generator that made them, and the starter."""
