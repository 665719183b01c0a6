"""Choosing the cargo, vehicle by vehicle, where not all of it can arrive in time or is worth its trip."""
