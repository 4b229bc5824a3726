# The tutorial, with pumped storage on offer. Its lake and its machines are sized separately.
extends: ../tutorial.yaml

reservoirs:
  Side_Lake: {max_mm3: 0, initial_mm3: 0}
hydro_stations:
  Side_Pump: {node: City, head: Weir, tail: Side_Lake, capacity_mw: 0, mw_per_cumec: -2.5}
  Side_Gen: {node: City, head: Side_Lake, tail: Weir, capacity_mw: 0, mw_per_cumec: 2}

candidates:
  side_lake: {kind: reservoir, reservoir: Side_Lake, capital_per_mm3: 100_000, max_mm3: 500}
  side_machines: {kind: hydro, stations: [Side_Pump, Side_Gen], capital_per_mw: 700_000, lifetime_years: 50}
