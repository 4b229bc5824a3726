# The tutorial, with wind to be sized at each node, and more capacity on offer on each line.
extends: ../tutorial.yaml

block_profiles: ../../data/examples/two_sites.csv

candidates:
  wind:
    each_site: true
    sites:
      Valley: {profile: ridge}
  line: {kind: line, each_line: true, capital_per_mw: 200_000, lifetime_years: 50}
