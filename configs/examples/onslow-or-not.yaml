# Should Onslow be built? Its lake, pumps and turbines are one project, which costs 15.7 billion. The lake starts empty.
extends: onslow-size.yaml
title: Onslow or not

# These are priced on the highest lake, which Onslow is even if it is not built. Scaled, they equal those of Wind only.
flow_penalties: {below_per_mwh: 355.903, above_per_mwh: 35.5903}

candidates:
  onslow_lake: {fixed_capital: 15_700_000_000, capital_per_mm3: 0, unit_mm3: 3100, needs: [onslow_machines]}
  onslow_machines: {capital_per_mw: 0, unit_mw: 1500, max_mw: 1500, needs: [onslow_lake]}
