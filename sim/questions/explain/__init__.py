"""Why there is shortage, and what would help."""
