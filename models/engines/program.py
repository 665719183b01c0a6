"""A linear program, in the one form that both the dense simplex and HiGHS are given."""

from typing import NamedTuple

from ..arrays import Floats, Ints


class Program(NamedTuple):
    """Minimise ``cost·x`` with ``A x ≤ limit`` and ``0 ≤ x ≤ upper``; A is given entry by entry."""

    cost: Floats
    upper: Floats
    limit: Floats
    row: Ints
    column: Ints
    value: Floats
