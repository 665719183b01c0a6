"""The scheduler: which trips, in which order. Arrays in, trips out."""
