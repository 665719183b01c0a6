"""The compiled local search of Phase II: annealing on whole-unit flows round cycles of lanes.

Thin flows, where the relaxation says little, get more lanes and many times the moves; less so under ``fast`` for
rationed cargo and at further decisions within a period. If the plan does not fit the fleet, a second search packs for
capacity alone. Where a thin plan may not fit, ``fast`` searches long only once a short search has found a fit.
"""
