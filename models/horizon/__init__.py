"""Programs over several periods: the one behind ``lookahead``, and the perfect-information bound.

In the order of repairs, vehicles with a base go first where priority ÷ the round trip is highest, and a repair speeds
up those under way. The variants of the repair times are spread like a lognormal with the believed mean and deviation.
"""
