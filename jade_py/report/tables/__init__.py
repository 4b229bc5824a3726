"""The report's tables: a column a run, and a row a figure."""
