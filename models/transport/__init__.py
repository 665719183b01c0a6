"""Phase II (Eq. 11–19): flows and vehicles. It starts at ``solving.solve_transport``.

The relaxation (``linear``) gives flows, a price for each scarce vehicle type, and the bound. The flows are rounded to
whole units that still balance, and annealed (``search``). If not all can be on time, or trips must pay, the cargo is
first chosen by ``rationing``. Of plans equal on all four aims, room on a quicker way is filled before a slower one.

An added vehicle type never raises the optimum's shortage at the receivers. It can at a donor, whose stock Phase I has
ruled should go, and which a slow vehicle then takes. Types are not pooled on a lane if a unit there is lumpy for one,
or if they arrive at different hours and that matters. Under ``effort_weight`` and ``urgency``, a unit left behind waits
until the period's end at least.

``exact`` returns the better of its plan and ``thorough``'s when HiGHS meets its node limit, when lumpy units can fill a
vehicle in over 5,000 ways, or when a back end's plan fails the check.
"""
