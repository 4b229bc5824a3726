# Peakers, with twenty projects to choose among, and a budget. Every project and price is invented.
extends: ../peakers.yaml

budget: 6_300_000_000

limits:
  wellington: {terms: {Strait: 1, Heads: 1, Palliser: 1}, max: 900}

candidates:
  wind: null
  Northland: {kind: wind, sites: {NIS: {profile: te_uku}}, reference_mw: 150, unit_mw: 300, max_mw: 300,
    capital_per_mw: 1_750_000, lifetime_years: 20}
  Kaipara: {kind: wind, sites: {AKL: {profile: te_uku}}, reference_mw: 125, unit_mw: 250, max_mw: 250,
    capital_per_mw: 1_900_000, lifetime_years: 20}
  Raglan: {kind: wind, sites: {WTO: {profile: te_uku}}, reference_mw: 200, unit_mw: 400, max_mw: 400,
    capital_per_mw: 1_700_000, lifetime_years: 20}
  Kawhia: {kind: wind, sites: {WTO: {profile: te_uku}}, reference_mw: 100, unit_mw: 200, max_mw: 200,
    capital_per_mw: 2_000_000, lifetime_years: 20, needs: [Raglan]}
  Coast: {kind: wind, sites: {HBY: {profile: te_uku}}, reference_mw: 175, unit_mw: 350, max_mw: 350,
    capital_per_mw: 1_800_000, lifetime_years: 20}
  Plateau: {kind: wind, sites: {CEN: {profile: twf_3}}, reference_mw: 225, unit_mw: 450, max_mw: 450,
    capital_per_mw: 1_750_000, lifetime_years: 20}
  Gorge: {kind: wind, sites: {CEN: {profile: twf_3}}, reference_mw: 150, unit_mw: 300, max_mw: 300,
    capital_per_mw: 1_850_000, lifetime_years: 20}
  Saddle: {kind: wind, sites: {CEN: {profile: twf_3}}, reference_mw: 100, unit_mw: 200, max_mw: 200,
    capital_per_mw: 2_100_000, lifetime_years: 20, excludes: [Gorge]}
  Cape: {kind: wind, sites: {TRN: {profile: twf_3}}, reference_mw: 200, unit_mw: 400, max_mw: 400,
    capital_per_mw: 1_800_000, lifetime_years: 20}
  Strait: {kind: wind, sites: {WEL: {profile: west_wind}}, reference_mw: 250, unit_mw: 500, max_mw: 500,
    capital_per_mw: 1_700_000, lifetime_years: 20}
  Heads: {kind: wind, sites: {WEL: {profile: west_wind}}, reference_mw: 175, unit_mw: 350, max_mw: 350,
    capital_per_mw: 1_850_000, lifetime_years: 20}
  Palliser: {kind: wind, sites: {WEL: {profile: west_wind}}, reference_mw: 150, unit_mw: 300, max_mw: 300,
    capital_per_mw: 2_050_000, lifetime_years: 20}
  Sounds: {kind: wind, sites: {NEL: {profile: west_wind}}, reference_mw: 100, unit_mw: 200, max_mw: 200,
    capital_per_mw: 1_950_000, lifetime_years: 20}
  Plains: {kind: wind, sites: {CAN: {profile: white_hill}}, reference_mw: 150, unit_mw: 300, max_mw: 300,
    capital_per_mw: 1_650_000, lifetime_years: 20}
  Downs: {kind: wind, sites: {OTG: {profile: white_hill}}, reference_mw: 225, unit_mw: 450, max_mw: 450,
    capital_per_mw: 1_600_000, lifetime_years: 20}
  Catlins: {kind: wind, sites: {OTG: {profile: white_hill}}, reference_mw: 150, unit_mw: 300, max_mw: 300,
    capital_per_mw: 1_700_000, lifetime_years: 20}
  Harbour: {kind: plant, node: AKL, cost_per_mwh: 180, unit_mw: 100, max_mw: 300, capital_per_mw: 1_100_000,
    fixed_capital: 40_000_000, upkeep_per_mw_year: 15_000, lifetime_years: 25}
  Refinery: {kind: plant, node: NIS, cost_per_mwh: 220, unit_mw: 50, max_mw: 150, capital_per_mw: 1_100_000,
    fixed_capital: 20_000_000, upkeep_per_mw_year: 15_000, lifetime_years: 25}
  Mill: {kind: plant, node: BOP, cost_per_mwh: 150, unit_mw: 60, max_mw: 180, capital_per_mw: 1_100_000,
    fixed_capital: 30_000_000, upkeep_per_mw_year: 15_000, lifetime_years: 25}
  Depot: {kind: plant, node: WEL, cost_per_mwh: 240, unit_mw: 80, max_mw: 240, capital_per_mw: 1_100_000,
    fixed_capital: 25_000_000, upkeep_per_mw_year: 15_000, lifetime_years: 25}
