# An invented system: a city fed by one river and an old gas plant. How much wind and peaking plant should it add?
data: ../data/tutorial
block_profiles: ../data/tutorial/wind_profiles.csv

horizon:
  start_year: 2030
  discount: 0.9 # the year repeats for ever, and each counts 10% less than the one before

inflows: # each week draws its inflow from one of these years
  first_year: 2001
  last_year: 2005
  correlation_weeks: 4

plants:
  Old_gas: {node: City, capacity_mw: 100, cost_per_mwh: 110}

candidates:
  wind:
    kind: wind
    lcoe_per_mwh: 65
    lifetime_years: 20
    sites:
      City: {share: 1, profile: coast}
  peaker:
    kind: plant
    node: City
    capital_per_mw: 900_000
    lifetime_years: 25
    cost_per_mwh: 200

training:
  iterations: 20
