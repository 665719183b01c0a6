"""The built-in policies. They know no more than any other: an observation goes in, and a dispatch comes out."""
