"""Commands about one case, one plan or one run, and the report."""

import json
import sys
import warnings
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from ... import sim
from . import options as opt
from .session import BAD_INPUT, alias_advice, case_from, command, wrote


def new(
    path: Annotated[Path, Argument(metavar="PATH", help="A new .xlsx workbook, or a new folder.")],
    source: Annotated[str | None, Option("--from", metavar="CASE", help="Copy this case instead.")] = None,
    state: Annotated[str | None, Option(metavar="CASE", help="Write a state of this case to fill in instead.")] = None,
) -> None:
    """Write a filled-in, explained case that runs as it is."""
    with command():
        from ...scenarios import InputError, load_case, save_case
        from ...scenarios.cases.starter import starter_case
        from ...scenarios.cases.state_template import save_state_template

        if state and source:
            raise InputError("--state and --from: a state is written for one case; leave out --from")
        if state:
            save_state_template(load_case(state), path)
        else:
            save_case(load_case(source) if source else starter_case(path.stem), path, guide=True)
        then = f"compare {state} --state {path}" if state else f"check {path}"
        print(f"Wrote {path}. Its guide explains each column. Next: reliefsim {then}", file=sys.stderr)


def check(
    case: opt.CaseName,
    sets: opt.Sets = None,
    export: opt.MapExport = None,
    html: opt.Html = None,
    as_json: opt.Json = False,
) -> None:
    """List every problem in a case, warn of what is suspect, and sum it up."""
    with command(as_json, export, html=html, has_map=True) as output:
        from ...scenarios import CaseWarning, InputError
        from ...scenarios.loading import suggested_aliases

        warnings.simplefilter("ignore", CaseWarning)  # the summary has the notes
        try:
            checked = sim.check(case_from(case, sets))
        except InputError as error:
            aliases = suggested_aliases(case, opt.pairs(sets, "--set")) if error.aliases else {}
            if as_json:
                rows = [{"alias": alias, "means": means} for alias, means in aliases.items()]
                found = {"ok": False, "problems": error.problems} | ({"aliases": rows} if rows else {})
                print(json.dumps(found, indent=1), file=output.stdout)
            count = f"{len(error.problems)} problem{'s' * (len(error.problems) > 1)} in {case}:"
            print("\n- ".join([count, *error.problems]) + alias_advice(aliases), file=sys.stderr)
            raise Exit(BAD_INPUT) from None
        output.show(checked)


def plan(
    case: opt.CaseName,
    period: opt.Period = 1,
    state: opt.State = None,
    policy: Annotated[str, Option(metavar="NAME", help="multi-period or lookahead, with options.")] = "multi-period",
    solver: opt.Solver = None,
    backend: Annotated[str | None, Option(metavar="NAME", help="Solve exactly with this Pyomo solver.")] = None,
    sets: opt.Sets = None,
    export: opt.MapExport = None,
    export_model: Annotated[
        Path | None, Option(metavar="FILE", callback=opt.at_home, help="Write Phase II as .lp or .mps.")
    ] = None,
    html: opt.Html = None,
    as_json: opt.Json = False,
) -> None:
    """Plan one period: who sends what to whom, on which vehicles and by which route."""
    with command(as_json, export, html=html, has_map=True) as output:
        from ..questions.today.plan import check_model_path

        if export_model:
            check_model_path(export_model)
        chosen = [*(sets or []), *([f"backend={backend}"] if backend else [])]
        made = sim.plan(case_from(case, chosen, solver or ("exact" if backend else None)), period, state, policy)
        try:
            if export_model:
                made.export_model(export_model)
        finally:
            output.show(made)
        if export_model:
            wrote(export_model)


def pareto(
    case: opt.CaseName,
    fairness: Annotated[str, Option(metavar="KIND", help="fill, floor or cap.")] = "fill",
    points: Annotated[int, Option(metavar="N", help="Values of ε to try for each item.")] = 10,
    period: opt.Period = 1,
    state: opt.State = None,
    sets: opt.Sets = None,
    export: opt.Export = None,
    plot: opt.Plot = None,
    html: opt.Html = None,
    as_json: opt.Json = False,
) -> None:
    """Trade total shortage against fairness."""
    with command(as_json, export, plot, html) as output:
        output.show(sim.pareto(case_from(case, sets), fairness, period, points, state))


def replay(
    case: opt.CaseName,
    run: Annotated[int, Option(metavar="N", help="The run's number, counted from 0.")] = 0,
    policy: opt.OnePolicy = "multi-period",
    seed: opt.Seed = 1,
    paths: opt.Paths = None,
    state: opt.State = None,
    period: opt.Period = 1,
    solver: opt.Solver = None,
    sets: opt.Sets = None,
    export: opt.Export = None,
    html: opt.Html = None,
    as_json: opt.Json = False,
) -> None:
    """Show everything that happened in one run."""
    with command(as_json, export, html=html) as output:
        output.show(sim.replay(case_from(case, sets, solver, [policy]), policy, run, seed, paths, state, period))


def report(
    folder: Annotated[Path, Argument(metavar="DIR", help="A folder that --out has filled.")], export: opt.Export = None
) -> None:
    """Write a stored study as DIR/report.html, one file that needs no network."""
    with command(export=export):
        folder = opt.at_home(folder) or folder
        study = sim.load_study(folder)
        study.report(folder / "report.html")
        if export:
            study.export(export)
        for path in filter(None, (folder / "report.html", export)):
            wrote(path)


def settings(as_json: opt.Json = False) -> None:
    """List the settings for --set, --vary, case.toml and Python."""
    with command(as_json) as output:
        from ..questions.settings_list import SettingsList

        output.show(SettingsList())
