"""Results in words, tables, figures and reports."""
