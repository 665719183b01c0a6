"""Watching a run: playing runs again, making films of them, and the player on the page."""
