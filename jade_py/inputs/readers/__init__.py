"""The CSV files of system data: a module for each family, and `assemble`, which joins them into a `System`."""
