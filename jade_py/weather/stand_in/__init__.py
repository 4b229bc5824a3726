"""A synthetic weather record, drawn from summary statistics of a real one."""
