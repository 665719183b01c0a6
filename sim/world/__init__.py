"""The SimPy world: what happens, as against what the planner believes."""
