"""Small input that uses every documented table, column, key and choice. Add to it, and take nothing away."""

import csv
import io

from reliefsim.scenarios import make_case

POLICIES = [
    *("multi-period", "single-period", "single-period-upfront", "open-loop", "myopic", "mean-value"),
    *("proportional", "none", "lookahead"),
]
CHOICES = {
    "routing": ["network", "direct"],
    "decimal": ["point", "comma"],
    "demand_timing": ["start", "even"],
    "repair_order": ["traffic", "quickest", "given", "best"],
    "sampling": ["independent", "balanced"],
    "aim": ["weighted_shortage", "shortage_hours"],
    "repeated_rows": ["error", "sum"],
    "replan_on": ["needs", "vehicles", "roads", "all"],
    "solver": ["fast", "thorough", "exact"],
    "fairness": ["none", "fill", "floor", "cap"],
}

# One vehicle is too few for the need, and both roads are damaged, so no list in a result is empty.
CASE = {
    "sites": "site,lat,lon\nA,33,97\nB,33.5,97\nC,33,97.5",
    "items": "item,weight_t,volume_m3\nkit,1,1",
    "vehicles": "vehicle,weight_t,volume_m3,speed_kmh,handling_h,fixed_cost,cost_per_h,count\ntruck,10,10,50,1,2,1,1",
    "roads": "from,to,km,oneway,kind\nA,B,100,no,road\nA,C,50,no,bridge",
    "scenarios": "period,scenario,probability\n*,calm,0.5\n*,grim,0.5",
    "forecast": "period,scenario,site,item,supply,demand,supply_low,supply_high,demand_low,demand_high\n"
    "*,*,A,kit,60,0,50,70,0,0\n*,calm,B,kit,0,20,0,0,10,30\n*,grim,B,kit,0,40,0,0,30,50",
    "stock": "site,item,on_hand,reserve,backlog\nA,kit,10,5,0\nC,kit,0,0,5",
    "priorities": "period,site,item,priority\n*,B,kit,2",
    "fleet": "period,vehicle,count\n*,truck,1",
    "road_scenarios": "period,scenario,probability\n*,wet,1",
    "availability": "period,scenario,from,to,availability,low,high\n*,wet,A,B,0.9,0.8,1",
    "damage": "from,to,state,probability\n*,*,cracked,1",
    "damage_states": "kind,state,availability,repair_h,repair_sd_h,distribution\n*,cracked,0.5,10,2,gamma",
}
ESTIMATES = {
    "scenarios": None,
    "forecast": None,
    "estimates": "period,site,item,demand_low,demand_likely,demand_high,demand_mean,demand_sd,"
    "supply_low,supply_likely,supply_high,supply_mean,supply_sd,distribution\n"
    "1,A,kit,,,,,,1,2,4,,,triangular\n1,B,kit,1,2,4,,,,,,,,pert\n1,C,kit,1,,4,,,,,,,,uniform\n"
    "2,A,kit,,,,,,,,,9,2,normal\n2,B,kit,,,,9,2,,,,,,lognormal\n2,C,kit,,,,9,2,,,,,,gamma",
}
OTHER_UNITS = {
    "items": "item,weight_kg,volume_l\nkit,1000,1000",
    "damage_states": "state,availability,repair_days,repair_sd_days\ncracked,0.5,1,0.1",
}
ON_A_MAP = {
    "junctions": "junction,lat,lon\nJ,33.2,97",
    "roads": "from,to,km,road,hours,structure\nA,J,50,west,2,span\nJ,B,50,east,2,span\nA,C,50,south,1,",
    "vehicles": "vehicle,weight_t,volume_m3,speed_kmh,handling_h,fixed_cost,cost_per_h,count,travels,range_km\n"
    "truck,10,10,50,1,2,1,1,air,500",
    "fleet": None,
    "bases": "period,site,vehicle,count\n*,A,truck,1",
    "availability": "period,scenario,road,availability\n*,wet,west,0.9",
    "damage": "road,state,probability\nspan,cracked,1",
    "fragility": "kind,state,measure,median,beta\nroad,cracked,pga,0.5,0.6",
    "aliases": "alias,means\nWarehouse,site",
}
DAMAGED_STATE = {"damage": "from,to,state\nA,B,cracked", "bases": "site,vehicle,count\nA,truck,1"}
STATE = {
    "stock": "site,item,on_hand,reserve,backlog\nA,kit,20,5,0\nB,kit,0,0,35",
    "under_way": "site,item,units,arrives_in_h\nB,kit,3,4",
    "availability": "from,to,availability\nA,B,0.5",
    "fleet": "vehicle,count\ntruck,1",
}
PATHS = {
    "needs": "run,period,site,item,supply,demand\n0,*,A,kit,9,0\n0,*,B,kit,0,7\n1,*,A,kit,9,0\n1,*,B,kit,0,8",
    "availability": "run,period,from,to,availability\n0,1,A,B,0.5",
}
# For four periods. A convoy to B is stuck at C in period 2 and goes round by D in period 3, so every event occurs.
CLOSURE = {
    "sites": "site\nA\nB\nC\nD",
    "roads": "from,to,km\nA,C,1000\nC,B,100\nC,D,100\nD,B,100",
    "road_scenarios": None,
    "availability": "period,from,to,availability\n2,C,B,0\n2,C,D,0\n3,C,B,0",
    "stock": None,
}

EXPERIMENT = """
format = 1
case = "three-towns"
policies = ["none", {name = "multi-period", label = "fair", fairness = "fill"}, {name = "myopic", options = {}}]
runs = 2
seed = 2
measure = "effort"
precision = 1e9
precision_of = "fair"
paths = "history.csv"
details = true

[settings]
persistence = 0.5

[vary]
demand_scale = [1, 2]

[measures]
mine = "mine.py:trips"
"""
BESIDE_EXPERIMENT = {
    "history.csv": "run,period,site,item,supply,demand\n0,*,North,kit,0,7\n1,*,North,kit,0,8",
    "mine.py": "def trips(record):\n    return record.trips.sum()\n",
}


def tables(texts):
    return {name: list(csv.DictReader(io.StringIO(text))) for name, text in texts.items() if text}


def small_case(changed=None, **settings):
    return make_case(tables(CASE | (changed or {})), {"periods": 2, "period_hours": 24} | settings)
