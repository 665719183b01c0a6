"""What every Phase II solver is given, and what it gives back."""
