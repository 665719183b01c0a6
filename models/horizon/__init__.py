"""Programs over several periods: the one behind ``lookahead``, and the perfect-information bound."""
