"""Build a case without files, change it, and plan its first period."""

import pandas as pd

from reliefsim.scenarios import make_case
from reliefsim.sim import plan

truck = {"vehicle": "truck", "weight_t": 5, "volume_m3": 20, "speed_kmh": 40, "handling_h": 1}
case = make_case(
    {
        "sites": pd.DataFrame({"site": ["Store", "Clinic"]}),
        "items": pd.DataFrame({"item": ["kit"], "weight_kg": [50], "volume_l": [100]}),
        "vehicles": pd.DataFrame([truck | {"fixed_cost": 2, "cost_per_h": 0.5, "count": 4}]),
        "roads": pd.DataFrame({"from": ["Store"], "to": ["Clinic"], "km": [120]}),
        "stock": pd.DataFrame({"site": ["Store"], "on_hand": [500]}),
        "forecast": pd.DataFrame({"site": ["Clinic"], "demand": [250]}),
    },
    periods=2,
    period_hours=24,
)
one_truck = case.replace(vehicles=case.table("vehicles").assign(count=1))
for each in (case, one_truck):
    print(plan(each).tables()["dispatch"].to_string(index=False))
