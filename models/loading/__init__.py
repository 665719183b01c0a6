"""What fits in a vehicle, and which vehicle takes what."""
