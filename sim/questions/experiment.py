"""An experiment kept in a file."""

import os
from pathlib import Path
from typing import Any, Unpack, cast

from pydantic import BaseModel, ConfigDict, ValidationError

from ...scenarios.changes import is_table
from ...scenarios.loading import built_in_cases, load_case
from ...scenarios.reading.sources import read_toml, user_path
from ...scenarios.tables.problems import InputError, suggestion
from ...scenarios.tables.settings import FORMAT, flatten
from ..studies.options import Options
from .compare.comparison import Study, compare
from .stress.stress_test import StressTest, stress


class _Experiment(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)

    format: int = 1
    case: str
    policies: list[Any] | None = None
    settings: dict[str, Any] = {}
    vary: dict[str, Any] = {}
    points: list[dict[str, Any]] = []
    state: str | None = None
    period: int = 1
    runs: int | None = None
    seed: int = 1
    measure: str | None = None
    measures: dict[str, str] = {}
    paths: str | None = None
    details: bool = False
    precision: float | None = None
    precision_of: str | None = None


def run_experiment(path: str | os.PathLike[str], **options: Unpack[Options]) -> Study | StressTest:
    """Run the file's comparison, or its stress test if it has ``vary`` or ``points``.

    ``options`` override the file's. Paths in the file are relative to its folder.
    """
    path = user_path(path)
    given = _read(path)

    def beside(name: Any) -> Any:
        """A path, or a reference ``FILE.py:NAME``, as seen from here."""
        return str(path.parent / user_path(name)) if isinstance(name, str) and ".py:" in name else name

    def located(settings: dict[str, Any]) -> dict[str, Any]:
        return {
            k: [beside(each) for each in v] if isinstance(v, list) else beside(v) for k, v in flatten(settings).items()
        }

    def point_of(entry: dict[str, Any]) -> dict[str, Any]:
        """A table is the name of its file, its rows, or false for none. One in braces holds cells."""
        tables = {name: value for name, value in entry.items() if is_table(name) and not isinstance(value, dict)}
        settings = located({name: value for name, value in entry.items() if name not in tables})
        for name, table in tables.items():
            settings[name] = path.parent / user_path(table) if isinstance(table, str) else table or None
        return settings

    if given.vary and given.points:
        raise InputError(f"{path.name}: has both vary and points; keep one")
    built_in = given.case in built_in_cases() and not (path.parent / given.case / "case.toml").exists()
    case = load_case(given.case if built_in else path.parent / user_path(given.case), located(given.settings))
    policies: dict[str, Any] = {}
    for entry in given.policies or []:
        chosen = dict(entry) if isinstance(entry, dict) else {"name": entry}
        if not isinstance(name := chosen.pop("name", None), str):
            raise InputError(f'{path.name}, policies: each is a name, or a table with name = "..." and its options')
        if not isinstance(chosen.get("options", {}), dict):
            raise InputError(f"{path.name}, policy {name}: write its options as a table, as in options = {{ a = 1 }}")
        label, chosen = chosen.pop("label", None), chosen.pop("options", {}) | chosen
        written = ",".join(f"{key}={value}" for key, value in chosen.items())
        label = str(label or name.rpartition(".py:")[2] + (f":{written}" if written else ""))
        if policies.setdefault(label, made := (beside(name), chosen)) is not made:
            raise InputError(f"{path.name}, policies: {label} is given twice; give each a label")
    own = given.model_dump(include=set(Options.__annotations__), exclude_unset=True)
    own["measures"] = {name: beside(reference) for name, reference in given.measures.items()}
    own["paths"] = given.paths and path.parent / user_path(given.paths)
    own["state"] = given.state and path.parent / user_path(given.state)
    every, vary = cast(Options, own | dict(options)), located(given.vary) or list(map(point_of, given.points))
    return stress(case, vary, policies or None, **every) if vary else compare(case, policies or None, **every)


def _read(path: Path) -> _Experiment:
    try:
        given = _Experiment(**read_toml(path))
    except ValidationError as failure:
        problems = []
        for error in failure.errors():
            key = str(error["loc"][0])
            causes = {
                "missing": "is missing; add it",
                "extra_forbidden": f"unknown: {suggestion(key, _Experiment.model_fields)}",
            }
            problems.append(f"{path.name}, key {key}: {causes.get(error['type'], error['msg'].replace('Input', 'it'))}")
        raise InputError(*problems) from None
    if not 1 <= given.format <= FORMAT:
        cause = f"this reliefsim reads formats 1 to {FORMAT}, not {given.format}"
        raise InputError(f"{path.name}, key format: {cause}; upgrade it")
    return given
