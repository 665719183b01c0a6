"""Compiling what a planner will need."""

from collections.abc import Iterable

from ...models.engines.warming import Say
from ...models.scheduling.warm_up import warm_up_scheduler
from ...models.transport.warm_up import warm_up
from ...scenarios.case import Case
from ...scenarios.tables.settings import Settings
from .observation import is_scheduled


def warm_up_for(planners: Iterable[tuple[Case, Settings]], say: Say | None = None, load: bool = False) -> None:
    warm_up(say, load)
    if any(is_scheduled(case, settings) for case, settings in planners):
        warm_up_scheduler(say, load)
