"""A study as one HTML file that needs no network."""

import os
from pathlib import Path

from ....scenarios.reading.sources import user_path
from ....scenarios.saving import plain_setting
from ....scenarios.tables.settings import GROUPS
from ...policies.descriptions import what_it_does
from ...presenting.maps.ground import Ground
from ...presenting.maps.on_page import road_map_element
from ...presenting.markup import template
from ...presenting.meanings import meaning_of
from ...presenting.numbers import counted, setting_text, settings_text
from ...presenting.page import write_page
from ...presenting.printable import Section, Sheet
from ...rules.measures import MEASURES, in_words
from ...studies.outcomes import Outcomes
from ...studies.repeating import command_for
from ..causes.replayed import cause_sections
from ..check.summary import Checked
from ..check.warnings import warnings_of
from ..watch.given import Given
from ..watch.player import player_code, player_element
from ..watch.reruns import reruns
from .figures import comparison_figures
from .grounds import MEANINGS
from .left_out import left_out_sheets
from .network_map import flow_map
from .sheets import difference_sheets, mean_sheets, risk_sheet

_SECTIONS = {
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
    "trade_off": ("Shortage against cost", "Means with 95% intervals. Lower and further left is better."),
}
_ALWAYS_SHOWN = ("routing", "persistence", "backlog_carry", "demand_timing", "solver", "fairness")


def comparison_sections(study: Outcomes, given: Given, preface: str = "") -> list[Section]:
    """Each figure with its tables. ``preface`` comes before every caption."""
    sheets = {
        "differences": difference_sheets(study, for_page=True),
        "spread": [risk_sheet(study)] * (len(study.values) > 1),
        "who": left_out_sheets(study),
    }
    sections = [
        Section(name, _SECTIONS[name][0], preface + _SECTIONS[name][1], figure, sheets.get(name, []))
        for name, figure in comparison_figures(study, without=["map"]).items()
    ]
    at = int(len(study.policies) > 1)  # after the differences, which the causes explain
    return [*sections[:at], *cause_sections(study, given, preface), *sections[at:]]


def write_report(
    path: str | os.PathLike[str],
    shown: Outcomes,
    kind: str,
    finding: str,
    sections: list[Section],
    given: Given | None = None,
) -> Path:
    """The page round these sections. Its runs, its map and every measure are those of the point ``shown``."""
    path, ground, played = user_path(path), Ground.of(shown.case_as_run), reruns(shown, given or Given())
    manifest, runs = shown.manifest, counted(shown.manifest.runs, "simulated disaster")
    meaning = "" if shown.measure in MEANINGS else MEASURES.get(shown.measure, "")  # unless the finding gives it
    is_stored, case = (path.parent / "manifest.json").exists(), shown.case_as_run
    write_page(
        path,
        template(__package__, "report.html"),
        title=f"{shown.case.name}: {kind}",
        finding=finding,
        basis=f"{runs}{' a point' * bool(shown.settings)}, seed {manifest.seed}.",
        lead=(in_words(shown.measure), meaning),
        code=player_code(ground),
        player=played.scenes and player_element(played.scenes),
        not_played=played.notes,
        sections=sections,
        flows=shown.means and road_map_element(flow_map(shown, ground)),
        means=mean_sheets(shown, for_page=True),
        means_at=shown.settings and settings_text(shown.settings),
        measures={in_words(name): meaning for name, meaning in MEASURES.items()},
        policies=dict(zip(shown.policies, map(what_it_does, manifest.policy_specs), strict=True)),
        checked=Checked(case, warnings_of(case)),
        settings=_settings_sheet(shown),
        command=command_for(manifest, is_stored),
        stored=is_stored,
        today=bool(manifest.state_digest),
        versions=", ".join(f"{name} {version}" for name, version in manifest.versions.items()),
    )
    return path


def _settings_sheet(study: Outcomes) -> Sheet:
    case = study.case
    always = [*_ALWAYS_SHOWN, *(name for name in GROUPS if GROUPS[name] == "repair" and case.damage)]
    values = case.given_settings | {name: getattr(case.settings, name) for name in always}
    varied = {name for point in study.manifest.points for name in point}
    rows = [
        [
            name,
            setting_text(plain_setting(value)),
            meaning_of(name),
        ]
        for name, value in values.items()
        if name not in (*varied, "name")
    ]
    return Sheet("Settings; those not listed are at their defaults", ["setting", "value", "meaning"], rows, 3)
