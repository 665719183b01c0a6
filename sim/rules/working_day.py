"""The hours in which a vehicle works. Outside them it stands where it is."""

import functools
import math
from collections.abc import Iterator
from datetime import datetime, time
from typing import NamedTuple

from ...scenarios.case import Case
from ...scenarios.tables.schema import DAY_HOURS
from ...scenarios.tables.times import HOUR
from .routes import INSTANT


class WorkingDay(NamedTuple):
    """Work begins at the run's hour ``opens_h``, and a day later and so on, and lasts ``length_h`` each time."""

    opens_h: float = 0.0
    length_h: float = DAY_HOURS

    def worked_by(self, hour: float) -> float:
        """The reading, at this hour of the run, of a clock that goes only in working hours."""
        if self.length_h == DAY_HOURS:
            return hour
        days, into_the_day = divmod(hour - self.opens_h, DAY_HOURS)
        return days * self.length_h + min(into_the_day, self.length_h)

    def worked(self, start: float, end: float) -> float:
        return self.worked_by(end) - self.worked_by(start)

    def after(self, hour: float, work_h: float) -> float:
        """When so much work is done, if it may begin at this hour. Work that just fills a day ends that evening."""
        if self.length_h == DAY_HOURS or work_h == 0 or hour + work_h == math.inf:
            return hour + work_h
        reading = self.worked_by(hour) + work_h
        days = math.ceil((reading - INSTANT) / self.length_h) - 1
        return max(self.opens_h + days * DAY_HOURS + (reading - days * self.length_h), hour)

    def resumes(self, hour: float) -> float:
        """This hour if work can begin in it, and else the next morning's."""
        if self.length_h == DAY_HOURS:
            return hour
        into_the_day = (hour - self.opens_h) % DAY_HOURS
        return hour if into_the_day < self.length_h - INSTANT else hour + DAY_HOURS - into_the_day

    def rests(self, start: float, end: float) -> Iterator[tuple[float, float]]:
        """From when until when it stands, between these hours."""
        morning = start - (start - self.opens_h) % DAY_HOURS
        while self.length_h < DAY_HOURS and (evening := max(morning + self.length_h, start)) < end - INSTANT:
            morning += DAY_HOURS
            if evening < morning - INSTANT:
                yield evening, min(morning, end)


@functools.lru_cache(maxsize=8)
def working_days(case: Case) -> tuple[WorkingDay, ...]:
    """By vehicle type."""
    first_h, fleet = time_of_day_at_start(case), case.fleet
    return tuple(
        WorkingDay((opens - first_h) % DAY_HOURS, (closes - opens) % DAY_HOURS or DAY_HOURS)
        for opens, closes in zip(fleet.works_from_h.tolist(), fleet.works_until_h.tolist(), strict=True)
    )


def time_of_day_at_start(case: Case) -> float:
    """Hour 0 is midnight, unless the setting ``start`` gives a time."""
    if case.settings.start is None:
        return 0.0
    start = datetime.fromisoformat(case.settings.start)
    return (start - datetime.combine(start, time())) / HOUR
