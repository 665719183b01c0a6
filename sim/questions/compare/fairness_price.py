"""What a fairness limit cost, and what it bought."""

import re

from ....scenarios.saving import plain_setting
from ....scenarios.tables.settings import PLANNING_SETTINGS, canonical
from ...presenting.numbers import number, size_of_gap, span
from ...studies.outcomes import Outcomes

_FAIRNESS = ("fairness", "epsilon", "fairness_share")


def price_of_fairness(study: Outcomes) -> list[str]:
    """For each policy that is in the study both with a fairness limit and without, all else being equal."""
    manifest, sentences, keys = study.manifest, [], []
    for spec, label, options in zip(manifest.policy_specs, manifest.policies, manifest.policy_options, strict=True):
        settings = {name: plain_setting(getattr(study.case.settings, name)) for name in PLANNING_SETTINGS}
        settings |= study.settings | options
        code = [part for part in re.split("[:,]", spec or label) if canonical(part.partition("=")[0]) not in settings]
        keys.append(
            (code, {name: value for name, value in settings.items() if name not in _FAIRNESS}, settings["fairness"])
        )
    for policy, (code, rest, fairness) in zip(study.policies, keys, strict=True):
        free = next(
            (other for other, key in zip(study.policies, keys, strict=True) if key == (code, rest, "none")), None
        )
        if fairness != "none" and free:
            cost = study.difference(policy, "weighted_shortage", free)
            gain = study.difference(policy, "worst_fill_rate", free)
            base = study.mean(free, "weighted_shortage").mean
            price = size_of_gap(cost, base, " weighted shortage") if cost.mean else "no more weighted shortage"
            doubt = "" if gain.low in (None, gain.high) else f" ({span(gain)})"
            sentences.append(
                f"The price of fairness under {policy} is {price}, for a change in the worst fill "
                f"rate of {number(gain.mean, 3, signed=True)}{doubt}."
            )
    return sentences
