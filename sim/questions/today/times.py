"""An hour of a plan, as its reader is told it."""

from datetime import datetime, timedelta
from typing import NamedTuple, Self

from ...rules.facts import Facts
from ...rules.routes import INSTANT

_HALF_A_MINUTE = timedelta(seconds=30)


class Times(NamedTuple):
    """Hours count from the decision. If the case says when that is, they are told by date and clock."""

    decided: datetime | None = None
    late_after_h: float = float("inf")

    @classmethod
    def of(cls, seen: Facts) -> Self:
        start = seen.case.settings.start
        decided = None if start is None else datetime.fromisoformat(start) + timedelta(hours=seen.hour)
        return cls(decided, seen.case.period_hours)

    def at(self, hours: float) -> str:
        """``7.5 h`` or ``3 Jun 13:30``, with the year if that is another."""
        if self.decided is None or hours >= (datetime.max - self.decided).days * 24:
            return f"{hours:,.1f} h"
        then = self.decided + timedelta(hours=hours) + _HALF_A_MINUTE
        return f"{then.day} {then:%b}{f' {then.year}' * (then.year != self.decided.year)} {then:%H:%M}"

    def arrival(self, hours: float) -> str:
        return self.at(hours) + ", late" * (hours > self.late_after_h + INSTANT)

    def when(self, hours: float) -> str:
        """To end a sentence."""
        return (
            f"after {hours:.1f} hours" if self.decided is None else "on {} at {}".format(*self.at(hours).rsplit(" ", 1))
        )

    @property
    def basis(self) -> str:
        if self.decided is None:
            return f"Hours count from the decision; late is after {self.late_after_h:g} h."
        day = f"{self.decided:%A} {self.decided.day} {self.decided:%B %Y, %H:%M}"
        return f"Decided for {day}; late is after {self.at(self.late_after_h)}."


IN_HOURS = Times()
