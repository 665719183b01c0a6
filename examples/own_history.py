"""See how policies would have done on what really happened."""

import pandas as pd

from reliefsim.scenarios import load_case
from reliefsim.sim import compare

history = pd.DataFrame(
    [
        (1, "Depot", 160, 0),
        (1, "North", 0, 60),
        (1, "South", 0, 100),
        (2, "Depot", 160, 0),
        (2, "North", 0, 100),
        (2, "South", 0, 60),
    ],
    columns=["period", "site", "supply", "demand"],
)
study = compare(load_case("three-towns"), ["multi-period", "single-period"], paths=history)
print(study.runs[["policy", "weighted_shortage"]].to_string(index=False))
