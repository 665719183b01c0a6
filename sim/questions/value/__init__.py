"""How far are the policies from perfect? Two bounds, and the result that sets policies against them."""
