"""What solves and compiles: linear programs, HiGHS, the simplex, Pyomo's back ends and Numba."""
