"""Add a measure, look at results by period and site, and replay the worst run."""

from reliefsim.scenarios import load_case
from reliefsim.sim import compare, replay


def peak_backlog(run):
    return max(period.backlog.sum() for period in run.periods)


if __name__ == "__main__":
    case = load_case("three-towns")
    study = compare(case, ["multi-period"], runs=100, measures={"peak_backlog": peak_backlog}, details=True)
    print(study.details.groupby(["period", "site"])["backlog"].mean())
    worst = study.runs.loc[study.runs["peak_backlog"].idxmax()]
    print(f"The highest backlog was {worst['peak_backlog']:.0f}:")
    print(replay(case, run=worst["run"]).events.query("event == 'arrived'")[["hour", "to", "units"]])
