# Lake Onslow as in onslow.yaml, with wind in each island and more HVDC chosen together.
extends: wind-only-extended.yaml

reservoirs:
  Lake_Onslow: {max_mm3: 3100, initial_mm3: 1550}

hydro_stations:
  Onslow_Pump: {node: OTG, head: Lake_Roxburgh, tail: Lake_Onslow, capacity_mw: 1500, mw_per_cumec: -7.027}
  Onslow_Gen: {node: OTG, head: Lake_Onslow, tail: Lake_Roxburgh, capacity_mw: 1500, mw_per_cumec: 5.417}

unoptimised_capital:
  Onslow: 15_700_000_000
