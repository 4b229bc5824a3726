# Fill in the tables in data/ and the years below, and then run: plan check case.yaml
data: data
currency: $

horizon:
  stage: month # or week, with WEEK in place of MONTH in every table, and correlation_weeks below
  start_year: 2030
  discount: 0.9 # the year repeats for ever, and each counts 10% less than the one before

inflows: # each month draws its inflows from one of these years of data/inflows.csv
  first_year: 1991
  last_year: 2020
  missing_years: []
  correlation_months: 0 # raise it if `plan check` finds the sampled droughts too mild

nodes_without_demand: []

# candidates:
#   peaker: {kind: plant, node: North, capital_per_mw: 900_000, lifetime_years: 25, cost_per_mwh: 200}
#   link: {kind: line, between: [North, South], capital_per_mw: 400_000}
