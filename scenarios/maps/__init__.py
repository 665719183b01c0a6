"""Road maps and hazard maps to tables."""
