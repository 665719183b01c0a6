"""``make_env``, which needs Gymnasium only when it is called."""

from __future__ import annotations

from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from ....scenarios.loading import CaseLike, as_case
from ....scenarios.tables.problems import InputError, Problems, announce
from ....scenarios.today import Today
from ...rules.measures import MEASURES, Measure
from ...studies.design import check_case, check_measure

if TYPE_CHECKING:
    from .environment import ReliefEnv


def make_env(
    case: CaseLike, measure: str | Measure = "shortage_hours", *, state: Any = None, period: int = 1
) -> ReliefEnv:
    """A Gymnasium environment whose episodes are the case's runs. It needs the extra ``gym``.

    An action is the position that each site should have of each item. Rewards add up to minus the measure, or to the
    measure itself if more of it is better.
    """
    case, problems = as_case(case), Problems()
    if not callable(measure):
        check_measure(measure, list(MEASURES), problems)
    with problems.gathering():
        check_case(case, [case.settings])
        today = Today.read(state, period, case)
    problems.stop_if_any()
    if find_spec("gymnasium") is None:
        raise InputError('make_env: needs Gymnasium; install it with pip install "reliefsim[gym]"')
    from .environment import ReliefEnv

    announce(note.removesuffix(".") for note in today.notes(case))
    return ReliefEnv(today.begun(case), measure)
