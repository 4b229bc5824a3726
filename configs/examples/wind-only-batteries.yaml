# Wind only on representative days, with a battery in Auckland. The battery's figures are our assumptions.
extends: ../wind-only.yaml

hourly: {days: 3, steps_a_day: 4}

candidates:
  wind: {reference_mw: 4000} # days hold only near what is built
  battery: {kind: battery_power, node: AKL, round_trip_efficiency: 0.87, capital_per_mw: 250_000, lifetime_years: 15}
  battery_store: {kind: battery_energy, battery: battery, capital_per_mwh: 200_000, lifetime_years: 15}
