"""Questions that one command answers."""
