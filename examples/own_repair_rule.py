"""Write a repair order, and set it against a built-in one on the same damage."""

from reliefsim.scenarios import load_case
from reliefsim.sim import stress


class ClosedFirst:
    """Reopen closed roads before mending slow ones; among equals, most traffic for an hour's work."""

    def choose(self, jobs):
        return min(jobs, key=lambda job: (job.availability > 0, -job.traffic_t / job.expected_h))


if __name__ == "__main__":
    orders = {"repair_order": ["traffic", ClosedFirst()]}
    print(stress(load_case("yushu-repair"), orders, ["multi-period"], runs=10).finding)
