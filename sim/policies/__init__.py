"""The built-in relief policies and repair rules. They know no more than a user's own."""
