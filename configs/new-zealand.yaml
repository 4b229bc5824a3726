# New Zealand in 2035 with no fossil plant: what the cases share.
# docs/new-zealand.md gives the source of every figure.
currency: NZD
data: ../data/nz

horizon:
  start_year: 2035
  discount: 0.9

inflows:
  first_year: 1990
  last_year: 2019
  correlation_weeks: 4

hourly:
  nodes: [NIS, AKL, WTO, BOP, CEN, HBY, TRN, WEL, NEL, CAN, OTG]
  blocks: 5
  demand_twh: 47

record:
  last_history_year: 2022
  demand:
    year: 2023
    sites: ../data/nz/sites.csv
  wind:
    year: 2019
    nameplate_mw: {west_wind: 142.6, twf_3: 93, white_hill: 58, te_uku: 64.4}
  stand_in:
    statistics: ../data/nz/stand-in.yaml
    first_year: 1990
    seed: 1 # its driest years are as dry as the real record's
  download:
    url: https://emidatasets.blob.core.windows.net/publicdata/Datasets/Wholesale
    inflows: Expected water values/2025/Week 52/Inputs/data_files/202512250609
    generation: Generation/Generation_MD
    grid_export: Metered_data/Grid_export

line_capacity_scale: 2 # the grid of 2020, reinforced
lines:
  hvdc: {between: [WEL, CAN], capacity_mw: 5000} # large enough not to bind

candidates:
  wind:
    kind: wind
    lcoe_per_mwh: 65
    capacity_factor: 0.355
    lifetime_years: 20
    reference_mw: 2500
    sites:
      WTO: {share: 0.0049, profile: te_uku}
      HBY: {share: 0.0914, profile: te_uku}
      CEN: {share: 0.0627, profile: twf_3}
      WEL: {share: 0.5670, profile: west_wind}
      CAN: {share: 0.0814, profile: white_hill}
      OTG: {share: 0.1926, profile: white_hill}

training:
  time_limit_seconds: 600

simulation:
  first_year: 1990
  last_year: 2020
