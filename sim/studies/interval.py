"""An estimate with its doubt."""

from typing import NamedTuple


class Interval(NamedTuple):
    """``low`` and ``high`` are None where the runs are too few to give them."""

    mean: float
    low: float | None
    high: float | None

    @property
    def excludes_zero(self) -> bool:
        return self.low is not None and self.high is not None and (self.low > 0 or self.high < 0)
