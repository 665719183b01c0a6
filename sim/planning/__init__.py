"""The facts of a decision, with both phases of the optimizer applied to them."""
