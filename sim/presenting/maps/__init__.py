"""Maps of a case: where things go, what is drawn on them, and the same map as a figure or on a page."""
