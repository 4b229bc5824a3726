# The tutorial, with a calm year that is also the dry one, and with cold and mild weeks.
extends: ../tutorial.yaml

block_profiles: null
profiles_by_year:
  2003: ../../data/examples/calm_wind.csv
  2004: ../../data/tutorial/wind_profiles.csv

demand_outcomes:
  mild: {scale: 0.98, probability: 0.75}
  cold: {scale: 1.06, probability: 0.25}
