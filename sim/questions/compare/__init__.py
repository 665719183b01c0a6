"""Which policy does better? The result, its words, sheets, figures and report."""
