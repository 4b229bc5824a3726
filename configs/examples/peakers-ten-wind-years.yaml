# Peakers with the wind of 2011 to 2020, in place of 2019 alone.
extends: ../peakers.yaml

record:
  wind: {year: 2011, last_year: 2020}
