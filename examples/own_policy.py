"""Write a policy, and compare it with the built-in one on all cores."""

import numpy as np

from reliefsim.scenarios import load_case
from reliefsim.sim import compare


class Cushion:
    """Send each site its expected need and a margin, from those that expect to have spare."""

    def __init__(self, margin=0.1):
        self.margin = margin

    def decide(self, seen):
        need = seen.expected_need  # [site, item]; negative is spare
        return seen.ship(send=np.maximum(-need, 0), receive=np.maximum(need, 0) * (1 + self.margin))


if __name__ == "__main__":
    policies = {"multi-period": "multi-period", "no margin": Cushion(0), "20% margin": Cushion(0.2)}
    print(compare(load_case("three-towns"), policies, runs=100).finding)
