"""How a study can fail once it has begun."""


class RunError(RuntimeError):
    """A run failed. The message names the policy, the run and the period."""
