"""What the world and the planner must agree on."""
