"""A worker's job: some consecutive runs of every policy at one point."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...models import SolverError
from ...models.engines.first_calls import working_seconds
from ...scenarios.disasters.sampling import Disaster
from ...scenarios.disasters.streams import policy_generator
from ...scenarios.tables.arrays import Floats, Ints
from ..planning.observation import replans
from ..planning.user_code import describe, unpack
from ..policies.catalogue import Entrant
from ..policies.repair.rules import RepairRuleError
from ..rules.dispatch import ImpossibleDispatch
from ..rules.measures import left_out, measure
from ..rules.records import Event, RunRecord
from ..simulation import Run
from .design import Design
from .errors import RunError
from .repeats import Outcome, repeats_of
from .variants import without_tables

DETAILS = (
    *("supply", "demand", "served", "sent", "on_hand", "under_way"),
    *("backlog", "reserve_shortfall", "lost", "shortage_hours"),
)


class Task(NamedTuple):
    """Runs ``start`` up to, but not including, ``stop``."""

    point: int
    start: int
    stop: int


@dataclass
class Chunk:
    """``values[run, policy, measure]``, and ``details[run, policy, period, site, item, detail]`` on request.

    ``sums`` add up what the figures show, by policy. They are whole numbers, so that the order of adding is no matter.
    ``failure`` is why the chunk ends early. ``seconds_a_run`` is the mean time of its runs, but the first, which fills
    caches.
    """

    task: Task
    values: Floats
    sums: dict[str, Ints] = field(default_factory=dict)
    details: Floats | None = None
    failure: RunError | None = None
    seconds_a_run: float = 0.0


def run_one(
    design: Design, point: int, run: int, entrant: Entrant, disaster: Disaster, log: list[Event] | None = None
) -> RunRecord:
    """One run, or a RunError that says where it failed."""
    case, rng = design.case_at(point), policy_generator(design.seed, run)
    if log is None and any(getattr(function, "needs_trail", False) for function in design.measures.values()):
        log = []
    simulation = Run(case, disaster, entrant.settings(case), replans(entrant.policy), log, rng)
    try:
        return simulation.play(entrant.fresh())
    except Exception as error:
        # SimPy raises a copy of an error from inside a process, so the message is all that is sure to be there.
        kinds = {
            ImpossibleDispatch: "asked for the impossible: ",
            SolverError: "the solver failed: ",
            RepairRuleError: "",
        }
        cause = f"{kinds[type(error)]}{error}" if type(error) in kinds else f"raised {describe(error)}"
        raise RunError(f"{_where(design, point, run, entrant)}, period {simulation.period}: {cause}") from error


def _where(design: Design, point: int, run: int, entrant: Entrant) -> str:
    settings = "".join(f"{name}={value}, " for name, value in without_tables(design.points[point]).items())
    return f"{settings}policy {entrant.label}, run {run}"


def simulate(design: Design, task: Task) -> Chunk:
    """Run the task. After a failure the runs before it are still returned."""
    values, details, sums, failure = [], [], dict[str, Ints](), None
    times, repeats = [working_seconds()], repeats_of(design)
    entrants = design.entrants_at(task.point)
    for run in range(task.start, task.stop):
        disaster = design.disaster(task.point, run)
        try:
            anew = functools.partial(_outcome, design, task.point, run, entrants, disaster)
            outcome = repeats.outcome(task.point, disaster, anew)
        except RunError as error:
            failure = error
            break
        values.append(outcome.values)
        for name, array in outcome.sums.items():
            sums[name] = sums.get(name, 0) + array
        if design.details:
            details.append(outcome.details)
        times.append(working_seconds())
    shape = len(values), len(design.entrants), len(design.measure_names)
    done = task._replace(stop=task.start + len(values))
    return Chunk(
        done,
        np.reshape(values, shape),
        sums,
        np.array(details) if details else None,
        failure,
        _after_the_first(np.diff(times)),
    )


def _outcome(design: Design, point: int, run: int, entrants: Sequence[Entrant], disaster: Disaster) -> Outcome:
    records = [run_one(design, point, run, entrant, disaster) for entrant in entrants]
    pairs = zip(entrants, records, strict=True)
    values = [_measured(design, _where(design, point, run, entrant), record) for entrant, record in pairs]
    return Outcome(values, _summed(records), [_detailed(record) for record in records if design.details])


def _after_the_first(seconds: Floats) -> float:
    return float(seconds[1:].mean() if len(seconds) > 1 else seconds.sum())


def simulate_packed(packed: bytes, task: Task) -> Chunk:
    """What a worker process is asked to call."""
    return simulate(_unpacked(packed), task)


@functools.lru_cache(maxsize=1)
def _unpacked(packed: bytes) -> Design:
    return unpack(packed)  # type: ignore[no-any-return]


def _measured(design: Design, where: str, record: RunRecord) -> list[float]:
    values = measure(record, design.built_in_measures)
    for name, function in design.measures.items():
        try:
            values.append(float(function(record)))
        except Exception as error:
            raise RunError(f"{where}: the measure {name} raised {describe(error)}") from error
        if not math.isfinite(values[-1]):
            raise RunError(f"{where}: the measure {name} gave {values[-1]}; it must give a finite number")
    return values


def _summed(records: list[RunRecord]) -> dict[str, Ints]:
    def rounded(values: list[Floats], per_unit: int) -> Ints:
        return np.rint(np.array(values) * per_unit).astype(np.int64)

    return {
        "backlog": np.array([[period.backlog for period in record.periods] for record in records]),
        "overdue": np.array([[period.overdue for period in record.periods] for record in records]),
        "reserve_shortfall": np.array([[period.reserve_shortfall for period in record.periods] for record in records]),
        "road_kg": rounded([record.road_tonnes for record in records], 1000),
        "road_permille": rounded([record.road_availability.mean(axis=0) for record in records], 1000),
        "left_out": np.array([left_out(record) for record in records], dtype=np.int64),
        "left_out_of": np.ones(1, dtype=np.int64),  # a resumed study may have older runs, which do not say
    }


def _detailed(record: RunRecord) -> Floats:
    table = np.zeros((len(record.periods), *record.case.reserve.shape, len(DETAILS)))
    for cells, period in zip(table, record.periods, strict=True):
        for at, name in enumerate(DETAILS):
            if name == "sent":
                np.add.at(cells[..., at], period.loaded.lanes[:, 0], period.loaded.units)
            else:
                cells[..., at] = getattr(period, name)
    return table
