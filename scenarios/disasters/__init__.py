"""What happens in one run: drawn from a case, or taken from a user's own paths."""
