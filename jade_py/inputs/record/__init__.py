"""Readers of hourly data: the Electricity Authority's files, and plain CSV files."""
