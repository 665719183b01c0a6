"""Which damaged road a crew takes next, and when roads can be expected to reopen."""
