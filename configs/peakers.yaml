# A zero-emission peaking plant backs up the wind.
extends: new-zealand.yaml

plants:
  Green_peaker: {node: WTO, capacity_mw: 500, cost_per_mwh: 160}
