# Solar, and a battery to move its output to the evening.
extends: solar.yaml

hourly: {days: 2, steps_a_day: 6}

candidates:
  wind: {reference_mw: 200} # days hold only near what is built
  solar: {reference_mw: 600}
  battery: {kind: battery_power, node: City, round_trip_efficiency: 0.87, capital_per_mw: 150_000, lifetime_years: 15}
  battery_store: {kind: battery_energy, battery: battery, capital_per_mwh: 100_000, lifetime_years: 15}
