"""Phase II as a matrix: the relaxation, its bound, and cuts.

Small relaxations go to the compiled dense simplex, larger ones to the compiled interior-point method, with ties between
trips broken by up to 0.03% of their cost, and the largest to HiGHS. Of many lanes, the likely ones come first, and
those that pay are added. The bound is recomputed from the prices over all lanes, so it does not rest on the solve's
accuracy.
"""
