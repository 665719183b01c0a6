"""Commands that simulate many disasters."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from ... import sim
from . import options as opt
from .session import case_from, command, wrote


def _given(**options: Any) -> Any:
    return {name: value for name, value in options.items() if value is not None and value is not False} | {
        "progress": True
    }


def compare(
    case: opt.CaseName,
    policy: opt.Policies = None,
    runs: opt.Runs = None,
    seed: opt.Seed = 1,
    measure: opt.Measure = None,
    precision: opt.Precision = None,
    precision_of: opt.PrecisionOf = None,
    paths: opt.Paths = None,
    details: opt.Details = False,
    solver: opt.Solver = None,
    sets: opt.Sets = None,
    workers: opt.Workers = None,
    scheduler: opt.Scheduler = None,
    out: opt.Out = None,
    export: opt.Export = None,
    as_json: opt.Json = False,
) -> None:
    """Compare policies on the same simulated disasters, 1,000 by default."""
    study = _given(runs=runs, seed=seed, measure=measure, precision=precision, precision_of=precision_of, paths=paths)
    where = _given(details=details, workers=workers, scheduler=scheduler, out=out)
    with command(as_json, export) as output:
        output.show(sim.compare(case_from(case, sets, solver, policy), policy or None, **study | where))


def stress(
    case: opt.CaseName,
    vary: Annotated[list[str], Option(metavar="KEY=A,B,C", help="A setting and its values; repeat for a grid.")],
    policy: opt.Policies = None,
    runs: opt.Runs = None,
    seed: opt.Seed = 1,
    measure: opt.Measure = None,
    precision: opt.Precision = None,
    precision_of: opt.PrecisionOf = None,
    paths: opt.Paths = None,
    details: opt.Details = False,
    solver: opt.Solver = None,
    sets: opt.Sets = None,
    workers: opt.Workers = None,
    scheduler: opt.Scheduler = None,
    out: opt.Out = None,
    export: opt.Export = None,
    plot: opt.Plot = None,
    as_json: opt.Json = False,
) -> None:
    """Compare policies over a grid of settings, 200 runs a point by default."""
    study = _given(runs=runs, seed=seed, measure=measure, precision=precision, precision_of=precision_of, paths=paths)
    where = _given(details=details, workers=workers, scheduler=scheduler, out=out)
    with command(as_json, export, plot) as output:
        output.show(
            sim.stress(case_from(case, sets, solver, policy), opt.varied(vary), policy or None, **study | where)
        )


def run(
    experiment: Annotated[Path, Argument(metavar="EXPERIMENT.toml", help="The case, policies, grid, runs and seed.")],
    runs: opt.Runs = None,
    workers: opt.Workers = None,
    scheduler: opt.Scheduler = None,
    out: opt.Out = None,
    export: opt.Export = None,
    as_json: opt.Json = False,
) -> None:
    """Run an experiment that is kept in a file."""
    with command(as_json, export) as output:
        output.show(sim.run_experiment(experiment, **_given(runs=runs, workers=workers, scheduler=scheduler, out=out)))


def value(
    case: opt.CaseName,
    policy: opt.Policies = None,
    runs: opt.Runs = None,
    seed: opt.Seed = 1,
    solver: opt.Solver = None,
    sets: opt.Sets = None,
    workers: opt.Workers = None,
    scheduler: opt.Scheduler = None,
    out: opt.Out = None,
    export: opt.Export = None,
    as_json: opt.Json = False,
) -> None:
    """Measure the value of perfect information, and of planning on scenarios."""
    given = _given(runs=runs, seed=seed, workers=workers, scheduler=scheduler, out=out)
    with command(as_json, export) as output:
        output.show(sim.value(case_from(case, sets, solver, policy), policy or None, **given))


def break_even(
    case: opt.CaseName,
    vary: opt.Ranges,
    limit: Annotated[float | None, Option(metavar="X", help="The limit; without it, give two policies.")] = None,
    policy: opt.Policies = None,
    runs: opt.Runs = None,
    seed: opt.Seed = 1,
    measure: opt.Measure = None,
    solver: opt.Solver = None,
    sets: opt.Sets = None,
    workers: opt.Workers = None,
    scheduler: opt.Scheduler = None,
    export: opt.Export = None,
    plot: opt.Plot = None,
    as_json: opt.Json = False,
) -> None:
    """Find the setting at which a measure passes a limit, or two policies change places."""
    given = _given(runs=runs, seed=seed, measure=measure, workers=workers, scheduler=scheduler)
    with command(as_json, export, plot) as output:
        from ...scenarios import InputError

        if len(vary) > 1:
            raise InputError("--vary: a break-even is in one setting; fix the others with --set")
        ((setting, between),) = opt.varied(vary, ":").items()
        output.show(sim.break_even(case_from(case, sets, solver, policy), setting, between, policy, limit, **given))


def critical_roads(
    case: opt.CaseName,
    road: Annotated[list[str] | None, Option(metavar="A-B", help="Try only these roads; repeat for each.")] = None,
    policy: opt.OnePolicy = "multi-period",
    runs: opt.Runs = None,
    seed: opt.Seed = 1,
    measure: opt.Measure = None,
    solver: opt.Solver = None,
    sets: opt.Sets = None,
    workers: opt.Workers = None,
    scheduler: opt.Scheduler = None,
    out: opt.Out = None,
    export: opt.Export = None,
    plot: opt.Plot = None,
    as_json: opt.Json = False,
) -> None:
    """Rank roads by the shortage-hours saved if repaired first, and added if closed."""
    given = _given(runs=runs, seed=seed, measure=measure, workers=workers, scheduler=scheduler, out=out)
    with command(as_json, export, plot) as output:
        output.show(sim.critical_roads(case_from(case, sets, solver, [policy]), policy, road, **given))


def sensitivity(
    case: opt.CaseName,
    vary: opt.Ranges,
    samples: Annotated[int, Option(metavar="N", help="A power of two; it takes N × (settings + 2) points.")] = 64,
    policy: opt.OnePolicy = "multi-period",
    runs: opt.Runs = None,
    seed: opt.Seed = 1,
    measure: opt.Measure = None,
    solver: opt.Solver = None,
    sets: opt.Sets = None,
    workers: opt.Workers = None,
    scheduler: opt.Scheduler = None,
    out: opt.Out = None,
    export: opt.Export = None,
    plot: opt.Plot = None,
    as_json: opt.Json = False,
) -> None:
    """Find which assumptions matter most, by Sobol indices."""
    given = _given(runs=runs, seed=seed, measure=measure, workers=workers, scheduler=scheduler, out=out)
    with command(as_json, export, plot) as output:
        loaded = case_from(case, sets, solver, [policy])
        output.show(sim.sensitivity(loaded, opt.varied(vary, ":"), policy, samples, **given))


def paper(
    out: Annotated[Path | None, Option(metavar="DIR", help="Write the tables and figures here.")] = None,
    runs: opt.Runs = None,
    seed: opt.Seed = 1,
    solver: opt.Solver = None,
    workers: opt.Workers = None,
    as_json: opt.Json = False,
) -> None:
    """Make our counterparts of the source paper's tables and figures."""
    with command(as_json) as output:
        study = sim.paper(**_given(runs=runs, seed=seed, solver=solver, workers=workers))
        output.show(study)
        if out:
            study.save(out)
            wrote(out)
