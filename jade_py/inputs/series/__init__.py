"""Time series as their publishers write them: hourly demand, profiles and dated inflows.

`reading.read_series` takes a table and gives its rows in order of time. `hours` then takes a year of hours from it,
and `weeks` a run of weeks. Start reading at `reading.py`.
"""
