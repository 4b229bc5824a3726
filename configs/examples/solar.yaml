# The tutorial from hourly data, with solar beside the wind.
extends: ../tutorial.yaml

block_profiles: null
hourly:
  nodes: [City, Valley]
  demand: ../../data/examples/hourly_demand.csv
  profiles: ../../data/examples/hourly_profiles.csv

candidates:
  wind: {reference_mw: 400}
  solar:
    kind: solar
    lcoe_per_mwh: 50
    lifetime_years: 25
    reference_mw: 200
    sites:
      City: {profile: roofs}
