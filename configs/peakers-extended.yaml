# The size of the zero-emission peaking plant is chosen with the wind and the HVDC link.
extends: wind-only-extended.yaml

candidates:
  peaker:
    kind: plant
    node: WTO
    capital_per_mw: 1_080_000 # rebuilding included
    cost_per_mwh: 160
