"""The largest input accepted. Each limit is checked before the memory is taken."""

FILE_BYTES = 100_000_000
ROWS = 20_000_000
"""In one table, with a wide one counted as its long form: a row for each of ``GRID_CELLS``."""
UNPACKED_BYTES = 400_000_000
SHEET_CELLS = 20_000_000
SITES = 1000
ROADS = 100_000
"""Or one for each ordered pair of sites, if that is more."""
JUNCTIONS = 200_000
ITEMS = 200
VEHICLE_TYPES = 20
PERIODS = 1000
SCENARIOS = 1000
GRID_CELLS = 20_000_000
"""Periods × scenarios × sites × items, periods × road scenarios × roads, and sites × junctions."""
DECISIONS = 10_000
"""In one period."""
UNITS = 1_000_000_000
NUMBER = 1e12
RUNS = 100_000_000
SEED = 2**63 - 1
