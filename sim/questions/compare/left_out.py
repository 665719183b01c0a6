"""The sites that were in need and got nothing, which a total hides."""

import numpy as np

from ...policies.catalogue import BUILT_IN
from ...presenting.numbers import percent, some_of
from ...presenting.printable import Sheet
from ...presenting.sentences import FAIRNESS_ADVICE, MOST_LEFT_OUT
from ...studies.outcomes import Outcomes

WORTH_A_LINE = 0.05
"""A finding names a site that is left out in this share of the runs or more. The report's table has the rarer ones."""

MOST_ROWS = 30
RULES_OF_THUMB = ("proportional", "min-max")
"""The setting fairness does not choose their shares."""


def shares_left_out(study: Outcomes, policy: str) -> dict[str, float]:
    """The share of runs in which each site was, from the largest. Runs stored by an earlier release do not say."""
    if "left_out" not in study.means:
        return {}
    case = study.variants.axes_at(study.point)
    shares = study.means["left_out"][study.policies.index(policy)] / study.means["left_out_of"]
    return {case.sites[at]: float(shares[at]) for at in np.lexsort((case.site_rank, -shares)) if shares[at]}


def on_the_left_out(study: Outcomes, policy: str, place: str = "") -> str:
    """Empty if no site was, or if the policy ships nothing anyway. ``place`` says at which settings."""
    shares = {site: share for site, share in shares_left_out(study, policy).items() if share >= WORTH_A_LINE}
    at = study.policies.index(policy)
    name = (study.manifest.policy_specs[at] or "").partition(":")[0]
    if not shares or name == "none":
        return ""
    ends = " to ".join(dict.fromkeys(percent(end(shares.values())) for end in (min, max)))
    how_often = "any run" if ends == "100%" else f"{ends} of the runs"
    if not (study.sample(policy, "units_shipped") * study.sample(policy, "fill_rate")).any():
        advice = ""  # nobody was served, so there is nothing to share
    elif name not in BUILT_IN or name in RULES_OF_THUMB:
        advice = f"; multi-period:{FAIRNESS_ADVICE}"
    else:
        fairness = study.manifest.policy_options[at].get("fairness", study.case_as_run.settings.fairness)
        advice = f"; {FAIRNESS_ADVICE}" * (fairness != "fill")
    who = some_of(list(shares), MOST_LEFT_OUT)
    return f"Under {policy}{f' {place}' * bool(place)}, {who} got nothing in {how_often}, though in need{advice}."


def left_out_sheets(study: Outcomes) -> list[Sheet]:
    shares = [shares_left_out(study, policy) for policy in study.policies]
    sites = sorted({site for each in shares for site in each}, key=lambda s: (-max(e.get(s, 0) for e in shares), s))
    rows = [[site, *(percent(each.get(site, 0)) for each in shares)] for site in sites[:MOST_ROWS]]
    some = f" The worst {MOST_ROWS} of {len(sites)} sites" * (len(sites) > MOST_ROWS)
    title = f"Runs in which a site got no delivery, and less than half of its demand was met.{some}".removesuffix(".")
    return [Sheet(title, ["site", *study.policies], rows, may_be_cut=True)] * bool(rows)
