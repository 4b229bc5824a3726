# The tutorial, as demand grows and the gas plant closes. Wind takes a year to build.
extends: ../tutorial.yaml

planning:
  2031: {demand_scale: 1.05}
  2032: {demand_scale: 1.1, retire: [Old_gas], decides: false}

candidates:
  wind: {lead_years: 1}

training: {iterations: null, time_limit_seconds: 60}
