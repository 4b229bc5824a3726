# Peakers on the way to 2035, with three decisions. Its dates and growth are assumed.
extends: ../peakers.yaml

horizon: {start_year: 2030}

planning:
  2030: {demand_scale: 0.92}
  2032: {demand_scale: 0.94}
  2033: {demand_scale: 0.96, decides: false}
  2034: {demand_scale: 0.98}
  2035: {demand_scale: 1.0, decides: false}
