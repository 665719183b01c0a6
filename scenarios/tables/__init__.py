"""What a case may say: its tables, keys, settings and limits, and how faults in them are reported."""
