"""Many runs: what to run, where to run it, how to keep it, and what it shows."""
