"""Phase II as a matrix: the relaxation, its bound, and cuts."""
