"""Commands that simulate many disasters."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from ... import sim
from . import options as opt
from .session import command, wrote
from .shared_options import Shared, study_command

_ONLY_FOR_COMPARISONS = ("precision", "precision_of", "paths", "details", "in_full")
_SET_BY_AN_EXPERIMENT = ("precision", "precision_of", "paths", "details", "seed", "measure", "solver", "sets")


@study_command(without=["plot"])
def compare(shared: Shared, case: opt.CaseName, policy: opt.Policies = None) -> Any:
    """Compare policies on the same simulated disasters, 1,000 by default."""
    return sim.compare(shared.case(case, policy), policy or None, **shared.keywords)


@study_command(without=["precision", "precision_of", "details", "in_full", "measure"])
def explain(shared: Shared, case: opt.CaseName, policy: opt.Policies = None) -> Any:
    """Say why there is shortage, and try what would help: vehicles, stock, crews, deciding sooner."""
    return sim.explain(shared.case(case, policy), policy or None, **shared.keywords)


@study_command()
def stress(
    shared: Shared,
    case: opt.CaseName,
    vary: Annotated[list[str], Option(metavar="KEY=A,B,C", help="A setting and its values; repeat for a grid.")],
    policy: opt.Policies = None,
) -> Any:
    """Compare policies over a grid of settings, 200 runs a point by default."""
    loaded = shared.case(case, policy)
    return sim.stress(loaded, opt.varied(vary, case=loaded), policy or None, **shared.keywords)


@study_command(without=[*_SET_BY_AN_EXPERIMENT, "plot"])
def run(
    shared: Shared,
    experiment: Annotated[Path, Argument(metavar="EXPERIMENT.toml", help="The case, policies, grid, runs and seed.")],
) -> Any:
    """Run an experiment that is kept in a file."""
    return sim.run_experiment(experiment, **shared.keywords)


@study_command(without=[*_ONLY_FOR_COMPARISONS, "measure", "plot"])
def value(shared: Shared, case: opt.CaseName, policy: opt.Policies = None) -> Any:
    """Measure the value of perfect information, and of planning on scenarios."""
    return sim.value(shared.case(case, policy), policy or None, **shared.keywords)


@study_command(without=_ONLY_FOR_COMPARISONS)
def break_even(
    shared: Shared,
    case: opt.CaseName,
    vary: opt.Ranges,
    limit: Annotated[float | None, Option(metavar="X", help="The limit; without it, give two policies.")] = None,
    policy: opt.Policies = None,
) -> Any:
    """Find the setting at which a measure passes a limit, or two policies change places."""
    from ...scenarios import InputError

    if len(vary) > 1:
        raise InputError("--vary: a break-even is in one setting; fix the others with --set")
    ((setting, between),) = opt.varied(vary, ":").items()
    return sim.break_even(shared.case(case, policy), setting, between, policy, limit, **shared.keywords)


@study_command(without=_ONLY_FOR_COMPARISONS, has_map=True)
def critical_roads(
    shared: Shared,
    case: opt.CaseName,
    road: Annotated[list[str] | None, Option(metavar="A-B", help="Try only these roads; repeat for each.")] = None,
    policy: opt.OnePolicy = "multi-period",
) -> Any:
    """Rank roads by the shortage-hours saved if repaired first, and added if closed."""
    from ..presenting.maps.as_geojson import Features, is_geojson

    loaded = shared.case(case, [policy])
    if is_geojson(shared.export):
        Features(loaded.network)  # a case with no coordinates is refused before any run
    return sim.critical_roads(loaded, policy, road, **shared.keywords)


@study_command(without=_ONLY_FOR_COMPARISONS)
def sensitivity(
    shared: Shared,
    case: opt.CaseName,
    vary: opt.Ranges,
    samples: Annotated[int, Option(metavar="N", help="A power of two; it takes N × (settings + 2) points.")] = 64,
    policy: opt.OnePolicy = "multi-period",
) -> Any:
    """Find which assumptions matter most, by Sobol indices."""
    return sim.sensitivity(shared.case(case, [policy]), opt.varied(vary, ":"), policy, samples, **shared.keywords)


@study_command(without=[*_ONLY_FOR_COMPARISONS, "state", "period"])
def place(
    shared: Shared,
    case: opt.CaseName,
    at: opt.At = None,
    save: Annotated[
        Path | None, Option(metavar="PATH", callback=opt.at_home, help="Write the new case, as a folder or .xlsx.")
    ] = None,
    policy: opt.OnePolicy = "multi-period",
) -> Any:
    """Find where the stock should stand before the disaster, and simulate what that changes."""
    from ...scenarios.saving import check_is_new

    if save:
        check_is_new(save, "case")
    placed = sim.place(shared.case(case, [policy]), at or None, policy, **shared.keywords)
    if save:
        placed.save(save)
        wrote(save)
    return placed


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
        given: Any = Shared(runs, seed, workers=workers).keywords | ({"solver": solver} if solver else {})
        study = sim.paper(**given)
        if out:
            study.save(out)
        output.show(study)
        if out:
            wrote(out)
