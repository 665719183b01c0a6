"""Writing sheets into a workbook, and what that does to its formulas."""
