"""A study as one HTML file that needs no network."""

import math
import os
import shlex
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from ...scenarios.saving import plain_setting
from ...scenarios.settings import GROUPS, WORLD_PREFIX, Settings
from ..measures import MEASURES
from ..questions.check import Checked, warnings_of
from ..studies.store import write_whole
from ..studies.study import StressTest, Study
from .drawing import as_svg
from .figures import figures_of, worst_point
from .findings import in_words
from .numbers import counted, setting_text, settings_text
from .printable import Sheet
from .study_tables import difference_sheets, mean_sheets, risk_sheet, stress_sheets

_SECTIONS = {
    "stress": ("Stress curves", "Means with 95% intervals. Every point meets the same disasters."),
    "differences": (
        "How the policies differ",
        "Each policy met the same disasters, so differences are paired run by run. A bar that crosses the line at "
        "zero is a difference that these runs cannot confirm.",
    ),
    "spread": (
        "The spread of outcomes",
        "The box holds the middle half of the runs and the line nine in ten. The bar is the median, the diamond the "
        "mean, and the dots the best and the worst run.",
    ),
    "over_time": ("Shortage over time", "Backlog plus what is missing from reserves, weighted by priority."),
    "who": (
        "Who goes short",
        "Backlog plus what is missing from reserves, in units, for the first four policies at most.",
    ),
    "map": (
        "Flows and roads",
        "A wider road carried more cargo. Names are shown where they fit, the worst-off sites first.",
    ),
    "trade_off": ("Shortage against cost", "Means with 95% intervals. Lower and further left is better."),
}
_ALWAYS_SHOWN = ("routing", "persistence", "backlog_carry", "demand_timing", "solver", "fairness")


def write_report(study: Study | StressTest, path: str | os.PathLike[str]) -> None:
    path, is_stress = Path(path), isinstance(study, StressTest)
    shown = worst_point(study) if isinstance(study, StressTest) else study
    tables = {
        "stress": stress_sheets(study) if isinstance(study, StressTest) else [],
        "differences": difference_sheets(shown),
        "spread": [risk_sheet(shown)] * (len(shown.values) > 1),
    }
    sections = []
    for name, figure in figures_of(study).items():
        heading, caption = _SECTIONS[name]
        at = f"At the worst point: {settings_text(shown.settings)}. " if is_stress and name != "stress" else ""
        svg = Markup(as_svg(figure, name))  # matplotlib has escaped the text in it
        sections.append({"heading": heading, "caption": at + caption, "svg": svg, "sheets": tables.get(name, [])})
    checked, manifest = Checked(study.case, warnings_of(study.case)), study.manifest
    template = resources.files(__package__).joinpath("report.html").read_text(encoding="utf-8")
    page = (
        jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
        .from_string(template)
        .render(
            title=f"{study.case.name}: {'stress test' if is_stress else 'policy comparison'}",
            finding=study.finding,
            basis=f"{counted(manifest.runs, 'simulated disaster')}{' a point' * is_stress}, seed {manifest.seed}.",
            lead=(
                in_words(study.measure),
                _LEAD.get(study.measure) or MEASURES.get(study.measure, "A measure of the author's own."),
            ),
            sections=sections,
            means=mean_sheets(shown),
            means_at=is_stress and settings_text(shown.settings),
            measures=MEASURES,
            checked=checked,
            settings=_settings_sheet(study),
            command=_command(study, path),
            stored=(path.parent / "manifest.json").exists(),
            versions=", ".join(f"{name} {version}" for name, version in manifest.versions.items()),
        )
    )
    write_whole(path, page.encode())


_LEAD = {
    "weighted_shortage": "The units that sites lack at each period's end, times their priority. Lower is better.",
    "shortage_hours": "The units that sites lack, times their priority and the hours of lack. Lower is better.",
}


def _settings_sheet(study: Study | StressTest) -> Sheet:
    case = study.case
    always = [*_ALWAYS_SHOWN, *(name for name in GROUPS if GROUPS[name] == "repair" and case.damage)]
    values = case.given_settings | {name: getattr(case.settings, name) for name in always}
    varied = {name for point in study.manifest.points for name in point}
    rows = [
        [
            name,
            setting_text(plain_setting(value)),
            Settings.model_fields[name.removeprefix(WORLD_PREFIX)].description or "",
        ]
        for name, value in values.items()
        if name not in (*varied, "name")
    ]
    return Sheet("Settings; those not listed are at their defaults", ["setting", "value", "meaning"], rows, 3)


def _command(study: Study | StressTest, path: Path) -> str | None:
    """None for a study that no single command repeats."""
    manifest, axes = study.manifest, dict[str, dict[str, Any]]()
    for point in manifest.points:
        for name, value in point.items():
            axes.setdefault(name, {})[str(value)] = None
    size = math.prod(map(len, axes.values()))
    if (
        None in manifest.policy_specs
        or manifest.paths_digest
        or size != len(manifest.points)
        or manifest.measure not in MEASURES
    ):
        return None
    words = [
        "reliefsim",
        "stress" if axes else "compare",
        "case" if (path.parent / "manifest.json").exists() else "CASE",
    ]
    words += [word for name, values in axes.items() for word in ("--vary", f"{name}={','.join(values)}")]
    words += [word for spec in manifest.policy_specs for word in ("--policy", str(spec))]
    return shlex.join(
        [*words, "--runs", str(manifest.runs), "--seed", str(manifest.seed), "--measure", manifest.measure]
    )
