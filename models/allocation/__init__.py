"""Phase I (Eq. 1–10, 20–28): who gives and who receives. It starts at ``solving.allocate``.

Under ``routing=direct``, branch and bound chooses the role of a site that could give or receive. Except under
``exact``, it first merges a need of over 24 levels into 24 steps.
"""
