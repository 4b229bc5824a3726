# Peakers, for a planner who gives the dearest quarter of each week's inflows a tenth of the weight on top.
extends: ../peakers.yaml

risk: {weight: 0.1, worst_fraction: 0.25}
