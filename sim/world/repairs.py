"""Damage to roads, and the crews that mend it."""

import bisect
import math
from collections.abc import Callable

import simpy

from ...scenarios.case import Case
from ...scenarios.disasters.sampling import Hit
from ..rules.facts import Facts, RepairState, Work
from ..rules.foreman import Foreman, can_reopen, first_places
from ..rules.routes import INSTANT
from ..rules.trail import CrewTrail, Stage
from ..rules.working_day import WorkingDay
from .clock import Clock, Process
from .roads import Roads


class Repairs:
    """A crew that comes free takes whichever waiting road the rule chooses, of those that a free crew can reach.

    ``facts`` gives what the planner knows, for a foreman who plans.
    """

    def __init__(
        self,
        clock: Clock,
        case: Case,
        roads: Roads,
        hits: tuple[Hit, ...],
        foreman: Foreman,
        facts: Callable[[], Facts | None],
    ) -> None:
        self.clock, self.case, self.roads, self._facts = clock, case, roads, facts
        assert self.case.damage is not None
        self.damage, self.foreman = self.case.damage, foreman
        self.damaged: dict[int, Hit] = {}
        self.works: dict[int, Work] = {}
        self.trails: list[CrewTrail] = []
        self.free = list(first_places(self.case, len({hit.road for hit in hits})))
        self._at_work: dict[int, simpy.Process] = {}
        known = tuple(Work(*each, clock.now) for each in self.damage.known or () if can_reopen(case, each[0]))
        self._hours, self._states = [-math.inf], [self._state._replace(works=known)]
        for hour in sorted({hit.hour for hit in hits}):
            roads.due.append(hour)
            clock.process(self._shock(hour, [hit for hit in hits if hit.hour == hour]))

    @property
    def _state(self) -> RepairState:
        return RepairState(tuple(self.works.values()), tuple(self.free), self.foreman.order)

    def seen(self, delay: float) -> RepairState:
        """As things were ``delay`` hours ago."""
        return self._states[bisect.bisect_right(self._hours, self.clock.now - delay + INSTANT) - 1]

    def look_for_work(self) -> None:
        """Have the free crews set out, once all else at this instant has happened."""
        self.roads.due.append(hour := self.clock.now)
        self.clock.process(self._assign(hour))

    def _shock(self, hour: float, hits: list[Hit]) -> Process:
        """A road keeps the worse of its old and its new damage. Worse damage undoes any work begun."""
        yield self.clock.timeout(max(hour - self.clock.now, 0.0))
        self.roads.due.remove(hour)
        left: dict[int, float] = {}
        for hit in hits:
            if hit.road in self.damaged and self.damaged[hit.road].grade >= hit.grade:
                continue
            if hit.road in self._at_work:
                self._at_work.pop(hit.road).interrupt()
            self.damaged[hit.road], work = hit, Work(hit.road, hit.grade, hit.hour)
            if can_reopen(self.case, hit.road):
                self.works[hit.road] = work
            left |= dict.fromkeys(self.damage.segments[hit.road], self.damage.availability.item(hit.road, hit.grade))
            if self.clock.log is not None:
                job = self.foreman.job(work)
                self.clock.note("damaged", road=job.road, state=job.state, availability=job.availability)
        if left:
            self.roads.set_damage(list(left), list(left.values()))
        self.foreman.think_again()
        self.look_for_work()

    def _assign(self, hour: float) -> Process:
        yield self.clock.timeout(0)
        while self.free and self.roads.period_end < math.inf:
            taken = self.foreman.next_job(self._state, self.roads.routes, self.clock.now, self._facts)
            if taken is None:
                break
            crew, self.works[taken[1].road] = self.free.pop(taken[0]), taken[1]
            self.roads.due.append(self.clock.now)  # until the crew's own process says when
            self._at_work[taken[1].road] = self.clock.process(self._repair(taken[1], crew, self.clock.now))
        self.roads.due.remove(hour)
        self._hours.append(self.clock.now)
        self._states.append(self._state)

    def _repair(self, work: Work, node: int, left_at: float) -> Process:
        """The crew drives to the job road by road, and gives it up if the way has closed."""
        clock, roads, job, speed = self.clock, self.roads, self.foreman.job(work), self.case.settings.crew_speed_kmh
        hours = self.damaged[work.road].repair_h
        due = self._put_off(left_at, left_at + hours)  # it cannot be done sooner
        stages: list[Stage] | None = None
        if clock.log is not None:
            self.trails.append(CrewTrail(job.road, stages := []))
        try:
            if node != work.node:
                clock.note("crew set out", road=job.road, at=self.case.network.nodes[node])
            ahead = [] if node == work.node else (roads.routes.links(node, work.node, speed) or [])[::-1]
            while ahead and (km := roads.routes.road_km(speed).item(ahead[-1][0])) < math.inf:
                if stages is not None:
                    stages.append(Stage("to the job", clock.now, clock.now + km / speed, node, *ahead[-1][::-1]))
                yield from self._drive(ahead[-1][0], km / speed, stages)
                node = ahead.pop()[1]
            if node != work.node:
                self.works[work.road] = Work(*work[:3])
            else:
                self.works[work.road] = work._replace(starts_h=clock.now)
                clock.note("repair started", road=job.road, state=job.state)
                if stages is not None:
                    stages.append(Stage("repairing", clock.now, clock.now + hours, node, node, work.road))
                due = self._put_off(due, clock.now + hours)
                yield clock.timeout(hours)
                if roads.period_end == math.inf:  # past the horizon nothing changes
                    return
                del self.works[work.road], self.damaged[work.road]
                roads.set_damage(self.damage.segments[work.road], 1.0)
                clock.note("repaired", road=job.road)
            del self._at_work[work.road]
        except simpy.Interrupt:
            if stages:
                stages[-1] = stages[-1]._replace(ends_h=clock.now)
        finally:
            roads.due.remove(due)
        self.free.append(node)
        self.look_for_work()

    def _drive(self, road: int, hours: float, stages: list[Stage] | None) -> Process:
        """Like a convoy, a crew speeds up if the road is repaired under it."""
        if self.roads.is_damaged(road):
            due = yield from self.roads.passing(road, self.clock.now + hours, WorkingDay())
            hours = max(due - self.clock.now, 0.0)
            if stages:
                stages[-1] = stages[-1]._replace(ends_h=due)
        yield self.clock.timeout(hours)

    def _put_off(self, due: float, until: float) -> float:
        self.roads.due[self.roads.due.index(due)] = until
        return until
