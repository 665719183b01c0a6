"""Phase II (Eq. 11–19): flows and vehicles. It starts at ``solving.solve_transport``."""
