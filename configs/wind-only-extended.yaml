# Wind in each island and more HVDC, chosen together. The other extended cases add to this one.
extends: wind-only.yaml

lines:
  hvdc: {capacity_mw: 1050} # today's link

candidates:
  wind: null
  # The national shares and reference build, divided between the islands.
  wind_north:
    kind: wind
    lcoe_per_mwh: 65
    capacity_factor: 0.355
    lifetime_years: 20
    reference_mw: 1815
    sites:
      WTO: {share: 0.006749, profile: te_uku}
      HBY: {share: 0.125895, profile: te_uku}
      CEN: {share: 0.086364, profile: twf_3}
      WEL: {share: 0.780992, profile: west_wind}
  wind_south:
    kind: wind
    lcoe_per_mwh: 65
    capacity_factor: 0.355
    lifetime_years: 20
    reference_mw: 685
    sites:
      CAN: {share: 0.29708, profile: white_hill}
      OTG: {share: 0.70292, profile: white_hill}
  hvdc:
    kind: line
    between: [WEL, CAN]
    capital_per_mw: 3_300_000 # rebuilding included

training:
  time_limit_seconds: 420
