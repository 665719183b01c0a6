"""Damage to roads, and the crews that mend it."""

import copy
import math
from typing import Any

import simpy

from ...scenarios.case import Case
from ...scenarios.disasters.sampling import Hit
from ..policies.repair_rules import RULES, RepairJob, RepairRule, expected_traffic
from ..user_code import find_object
from .clock import Clock, Process
from .roads import Roads


class RepairRuleError(RuntimeError):
    """A user's repair rule raised, or chose something that was not on offer."""


def repair_rule(setting: Any) -> RepairRule:
    """A fresh rule for the setting ``repair_order``."""
    rule = (RULES.get(setting) or find_object(setting, "choose")) if isinstance(setting, str) else setting
    return rule() if isinstance(rule, type) else copy.deepcopy(rule)


class Repairs:
    """Each damaged road asks for a crew. A crew that comes free takes whichever waiting road the rule chooses."""

    def __init__(self, clock: Clock, case: Case, believed: Case, roads: Roads, hits: tuple[Hit, ...]) -> None:
        assert case.damage is not None
        self.clock, self.case, self.damage, self.roads = clock, case, case.damage, roads
        self.rule, self.traffic = repair_rule(self.case.settings.repair_order), expected_traffic(believed)
        self.crews = simpy.Resource(clock, self.case.settings.crews) if self.case.settings.crews else None
        self.damaged: dict[int, Hit] = {}
        self.waiting: dict[int, RepairJob] = {}
        self.at_work: dict[int, simpy.Process] = {}
        for hour in sorted({hit.hour for hit in hits}):
            roads.due.append(hour)
            clock.process(self._shock(hour, [hit for hit in hits if hit.hour == hour]))

    def _shock(self, hour: float, hits: list[Hit]) -> Process:
        """A road keeps the worse of its old and its new damage. Worse damage undoes any work begun."""
        yield self.clock.timeout(hour)
        self.roads.due.remove(hour)
        for hit in hits:
            road = hit.road
            if road in self.damaged and self.damaged[road].grade >= hit.grade:
                continue
            if road in self.at_work:
                self.at_work.pop(road).interrupt()
            if road not in self.waiting and self.crews:
                self.clock.process(self._repair(self.crews))
            self.damaged[road], self.waiting[road] = hit, self._job(hit)
            job = self.waiting[road]
            self.roads.set_damage(road, job.availability)
            self.clock.note("damaged", road=job.road, state=job.state, availability=job.availability)

    def _job(self, hit: Hit) -> RepairJob:
        at, damage = (hit.road, hit.grade), self.damage
        facts = (damage.availability[at], damage.repair_h[at], hit.hour, self.traffic[hit.road])
        return RepairJob(
            self.case.network.names[hit.road], hit.road, damage.states[damage.state[at]], *map(float, facts)
        )

    def _repair(self, crews: simpy.Resource) -> Process:
        with crews.request() as crew:
            yield crew
            job = self.waiting.pop(self._next_road())
            assert self.clock.active_process is not None
            self.at_work[job.row], hours = self.clock.active_process, self.damaged[job.row].repair_h
            self.clock.note("repair started", road=job.road, state=job.state)
            self.roads.due.append(done := self.clock.now + hours)
            try:
                yield self.clock.timeout(hours)
            except simpy.Interrupt:
                return
            finally:
                self.roads.due.remove(done)
            if self.roads.period_end < math.inf:
                del self.at_work[job.row], self.damaged[job.row]
                self.roads.set_damage(job.row, 1.0)
                self.clock.note("repaired", road=job.road)
            else:  # past the horizon nothing changes, and the crew takes no other job
                yield self.clock.event()

    def _next_road(self) -> int:
        for road in self.damage.repair_first:
            if road in self.waiting:
                return road
        jobs = tuple(self.waiting.values())
        try:
            chosen = self.rule.choose(jobs)
        except Exception as error:
            raise RepairRuleError(f"the repair rule raised {type(error).__name__}: {error}") from error
        if chosen not in jobs:
            raise RepairRuleError(f"the repair rule returned {chosen!r}; return one of the jobs that it is given")
        return chosen.row
