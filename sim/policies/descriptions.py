"""What each policy does, in a line for someone who has not read the manual."""

DOES = {
    "multi-period": "Plans afresh at every decision, from the stock and backlog as they really are.",
    "single-period": "Shares out the stock once, at the start, and sends it in step with the expected demand.",
    "single-period-upfront": "Shares out the stock once, at the start, and sends it as early as it can.",
    "open-loop": "Plans afresh each period, but on the forecast alone: it never looks at what really happened.",
    "myopic": "Plans each period by itself, and forgets the stock and backlog that earlier ones left.",
    "mean-value": "Plans afresh at every decision, as if supply and demand will be exactly their means.",
    "proportional": "A dispatcher's rule with no optimizer: an equal share of need for all, from the nearest donors.",
    "min-max": "A warehouse's rule: a site whose stock falls below a low mark is filled to a high one.",
    "none": "Sends nothing, to show what the others are worth.",
    "lookahead": "Plans several periods ahead, and moves stock before it is needed.",
}


def what_it_does(spec: str | None) -> str:
    """``spec`` names a policy as a command line does; it is None for an object."""
    name, _, options = (spec or "").partition(":")
    if name not in DOES:
        return "A policy of the author's own" + f", from {spec}" * bool(spec) + "."
    return DOES[name] + f" Here with {options.replace(',', ', ')}." * bool(options)
