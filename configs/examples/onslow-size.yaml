# How big should Onslow be? The lake starts empty. Dividing its 15.7 billion evenly between 3100 Mm3 and 1500 MW is our
# assumption, as is a cost in proportion to size.
extends: ../onslow.yaml

reservoirs:
  Lake_Onslow: {max_mm3: 0, initial_mm3: 0}
hydro_stations:
  Onslow_Pump: {capacity_mw: 0}
  Onslow_Gen: {capacity_mw: 0}
unoptimised_capital:
  Onslow: null

candidates:
  onslow_lake: {kind: reservoir, reservoir: Lake_Onslow, capital_per_mm3: 2_530_000, max_mm3: 3100}
  onslow_machines: {kind: hydro, stations: [Onslow_Pump, Onslow_Gen], capital_per_mw: 5_230_000}
