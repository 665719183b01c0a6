"""Shortage-hours by cause, for ``explain`` and for reports."""
