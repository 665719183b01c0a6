"""Many runs: what to run, where to run it, how to keep it, and its statistics. It prints and draws nothing."""
