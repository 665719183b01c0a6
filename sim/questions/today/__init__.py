"""Questions about one period, asked outside a simulation: the plan, and the price of fairness."""
