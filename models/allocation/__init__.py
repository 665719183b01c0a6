"""Phase I (Eq. 1–10, 20–28): who gives and who receives. It starts at ``solving.allocate``."""
