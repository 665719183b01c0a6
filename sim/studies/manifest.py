"""What a study was, in a form that is stored beside its results."""

import functools
import json
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from ...scenarios.case import Case
from ...scenarios.loading import built_in_cases
from ...scenarios.reading.sources import user_path
from ...scenarios.saving import digest_of, plain_setting, stored_settings
from ...scenarios.tables.problems import InputError
from ...scenarios.today import Today
from ..planning.user_code import find_object
from ..rules.versions import BUILD, versions
from .design import Design
from .fingerprints import fingerprint

FORMAT = 3
PLAIN_FORMAT = 2
"""A study with no state, later period or tables of points is written so, and earlier releases can open it."""


class Manifest(BaseModel):
    """``runs`` is how many each point has once the study is ``complete``; ``code`` are digests of users' own code.

    ``point_digests`` are those of the cases of the points that bring tables. ``command`` repeats it from its folder.
    ``build`` names our source as it was for the runs, or for the earliest if they come out otherwise since.
    """

    format: int = PLAIN_FORMAT
    case_name: str
    case_digest: str
    settings: dict[str, Any]
    seed: int
    policies: list[str]
    policy_specs: list[str | None]
    policy_options: list[dict[str, Any]]
    points: list[dict[str, Any]]
    measures: list[str]
    paths_digest: str | None
    details: bool
    code: list[str]
    versions: dict[str, str]
    measure: str = "weighted_shortage"
    runs: int = 0
    complete: bool = False
    notes: list[str] = []
    period: int = 1
    state_digest: str | None = None
    point_digests: dict[int, str] = {}
    command: str | None = None
    build: str | None = None

    def differences(self, other: "Manifest") -> str:
        """What makes the other a different study; empty if nothing does."""
        parts = {
            "case or settings": ("case_digest",),
            "seed": ("seed",),
            "policies": ("policies", "policy_options"),
            "grid of settings": ("points", "point_digests"),
            "state or period": ("state_digest", "period"),
            "measures": ("measures",),
            "paths": ("paths_digest",),
            "level of detail": ("details",),
        }
        mine, theirs = self.model_dump(mode="json"), other.model_dump(mode="json")
        return ", ".join(name for name, keys in parts.items() if any(mine[key] != theirs[key] for key in keys))


def manifest_of(design: Design, measure: str) -> Manifest:
    today, whole = design.variants.today, design.variants.whole
    own = [*design.users_objects(), *(find_object(rule, "choose") for rule in design.rule_references())]
    return Manifest(
        format=PLAIN_FORMAT if today.is_outset and not whole else FORMAT,
        case_name=design.case.name,
        case_digest=case_digest(design.case),
        settings=stored_settings(design.case),
        seed=design.seed,
        policies=list(design.labels),
        policy_specs=[entrant.spec for entrant in design.entrants],
        policy_options=[_plain(entrant.own_options) for entrant in design.entrants],
        points=[_plain(point) for point in design.points],
        measures=list(design.measure_names),
        paths_digest=design.paths.digest() if design.paths else None,
        details=design.details,
        code=[fingerprint(each) for each in own] + [str(e.spec) for e in design.entrants],
        versions=versions(),
        build=BUILD,
        measure=measure,
        period=today.period,
        state_digest=state_digest(today),
        point_digests={at: case_digest(case) for at, case in whole.items()},
    )


def _plain(settings: dict[str, Any]) -> dict[str, Any]:
    return {name: plain_setting(value) for name, value in settings.items()}


@functools.lru_cache(maxsize=2)
def case_digest(case: Case) -> str:
    """A digest of what the case says, however its files were saved."""
    settings = stored_settings(case) | {"format": 1}  # a case that is saved in a later format is the same case
    return digest_of(settings, case.tables)


def _instead_of_a_study(folder: Path) -> str:
    path = user_path(folder)
    if path.suffix.lower() == ".xlsx" or (path / "case.toml").exists() or str(folder) in built_in_cases():
        return f"is a case, and holds no study; for a page, run `reliefsim compare {folder} --html report.html`"
    if inner := sorted(each.parent.name for each in path.glob("*/manifest.json")):
        return f"holds no study, but its folders do; name one, such as {folder / inner[0]}"
    is_free = not path.exists() or (path.is_dir() and not any(path.iterdir()))
    return f"holds no study; write one with `reliefsim compare CASE --out {folder if is_free else 'DIR'}`"


def state_digest(today: Today) -> str | None:
    return None if today.tables is None else digest_of({}, today.tables)


def read_manifest(folder: Path) -> Manifest:
    path = user_path(folder) / "manifest.json"
    try:
        facts = json.loads(path.read_bytes())
        if isinstance(facts, dict) and isinstance(facts.get("format"), int) and facts["format"] > FORMAT:
            raise InputError(f"{path}: has format {facts['format']}, and this reliefsim reads {FORMAT}; upgrade it")
        return Manifest.model_validate(facts)
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{folder}: {_instead_of_a_study(folder)}") from None
    except (OSError, UnicodeError, json.JSONDecodeError, ValidationError):
        raise InputError(f"{path}: is damaged, or is not reliefsim's; restore it, or choose another folder") from None
