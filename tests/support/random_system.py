"""Seeded three-week power systems, as plain numbers and as the case files that state them."""

import numpy as np

NODES, BLOCKS, WEEKS, YEARS = ("North", "South"), ("peak", "night"), 3, (2001, 2002)
CATCHMENTS = ("Upper", "Weir", "Lower")
CANDIDATES = ("wind", "peaker", "link")


class RandomSystem:
    """Upper drains through Weir to Lower and the sea, and a pump lifts water back. Arrays run week, block."""

    def __init__(self, seed):
        rng = np.random.default_rng(seed)

        def draw(low, high, *shape):
            return np.round(rng.uniform(low, high, shape or None), 2)

        self.hours = draw(40, 110, WEEKS, 2)
        self.demand = {"North": draw(150, 400, WEEKS, 2), "South": draw(20, 150, WEEKS, 2)}
        self.inflows = {
            place: draw(0, most, len(YEARS), WEEKS) for place, most in zip(CATCHMENTS, (90, 40, 30), strict=True)
        }
        self.lakes = {"Upper": (draw(10, 40), draw(40, 70)), "Lower": (draw(0, 10), draw(10, 30))}  # start, most
        self.contingent = [(-draw(2, 6), draw(1000, 9000)), (-draw(7, 15), draw(9000, 60000))]  # Upper's
        # Head, tail, node, MW, MW per cumec, spill limit.
        self.stations = {
            "Dam": ("Upper", "Weir", "South", draw(80, 250), draw(1, 2), draw(0, 10)),
            "Mill": ("Weir", "Lower", "North", draw(10, 40), draw(0.3, 0.6), draw(0, 30)),
            "Mouth": ("Lower", "SEA", "South", draw(10, 40), draw(0.1, 0.3), None),
            "Pump": ("Lower", "Upper", "South", draw(30, 90), -draw(2.7, 3.2), None),
        }
        # Least, most, and the row's own penalties.
        self.channels = {
            ("Weir", "SEA"): (draw(5, 30), draw(30, 40), None, None),
            ("Upper", "Lower"): (draw(0, 10), draw(10, 20), draw(5, 80), draw(1, 10)),
        }
        self.below, self.above = draw(50, 500), draw(5, 50)
        self.coal_mw, self.heat_rate, self.upkeep, self.carbon = draw(40, 120), draw(8, 11), draw(0, 9), 0.09
        self.coal_price, self.co2_price = draw(3, 9, WEEKS), draw(10, 60, WEEKS)
        self.fixed_mw, self.dam_outage_mw = draw(0, 30, WEEKS, 2), draw(0, 70, WEEKS)
        self.line_mw = draw(30, 80)
        self.losses = [(draw(10, 25), draw(0.01, 0.04)), (1000, draw(0.05, 0.12))]
        self.shedding = [(0.1, draw(200, 400)), (0.9, draw(600, 2000))]  # share, price
        self.rescue_price = 5000
        self.terminal = [(draw(5, 15), draw(90, 200)), (draw(25, 60), draw(10, 80))]
        self.wind = {node: draw(0, 0.9, WEEKS, 2) for node in NODES}
        self.shares = dict(zip(NODES, (0.25, 0.75), strict=True))
        self.peaker_price = draw(100, 190)
        self.capital = {"wind": draw(9e3, 3e4), "peaker": draw(1e4, 6e4), "link": draw(1e3, 1.5e4)}

    def files(self):
        weeks = range(WEEKS)

        def by_week(table, *first):
            return [(*first, 2030, week + 1, *np.atleast_1d(table[week])) for week in weeks]

        record = [
            (year, week + 1, *(self.inflows[place][y, week % WEEKS] for place in CATCHMENTS))
            for y, year in enumerate(YEARS)
            for week in range(52)
        ]
        tranches = [f"Upper MIN_{j}_{part}" for j in (1, 2) for part in ("LEVEL", "PENALTY")]
        shed = [("homes", f"t{k}", "power", "proportional", *tranche) for k, tranche in enumerate(self.shedding)]
        shed.append(("rescue", "t", "power", "absolute", 500, self.rescue_price))
        tables = {
            "hours_per_block": ["YEAR,WEEK,peak,night", *by_week(self.hours)],
            "demand": ["NODE,YEAR,WEEK,peak,night", *(r for n in NODES for r in by_week(self.demand[n], n))],
            "wind": ["PROFILE,YEAR,WEEK,peak,night", *(r for n in NODES for r in by_week(self.wind[n], n))],
            "inflows": [("YEAR", "WEEK", *CATCHMENTS), *record],
            "reservoirs": ["RESERVOIR,INI_STATE", *((name, lake[0]) for name, lake in self.lakes.items())],
            "reservoir_limits": [
                ("YEAR,WEEK,Upper MAX_LEVEL,Lower MAX_LEVEL", *tranches),
                ("all,all", *(lake[1] for lake in self.lakes.values()), *np.ravel(self.contingent)),
            ],
            "hydro_stations": [
                "GENERATOR,HEAD_WATER,TAIL_WATER,NODE,CAPACITY,SPECIFIC_POWER,MAX_SPILL_FLOW",
                *((name, *station) for name, station in self.stations.items()),
            ],
            "hydro_arcs": [
                "ORIG,DEST,MIN_FLOW,MAX_FLOW,LB_PENALTY,UB_PENALTY",
                *((*ends, *channel) for ends, channel in self.channels.items()),
            ],
            "thermal_stations": [
                "GENERATOR,NODE,FUEL,HEAT_RATE,CAPACITY,OMCOST",
                ("Steam,North,coal", self.heat_rate, self.coal_mw, self.upkeep),
            ],
            "thermal_fuel_costs": [
                f",,coal,CO2\nCO2_CONTENT,,{self.carbon},\nYEAR,WEEK",
                *by_week(np.column_stack([self.coal_price, self.co2_price])),
            ],
            "fixed_stations": ["STATION,NODE,YEAR,WEEK,peak,night", *by_week(self.fixed_mw, "Geyser,North")],
            "station_outages": ["YEAR,WEEK,Dam", *by_week(self.dam_outage_mw)],
            "transmission": [
                "FROM_NODE,TO_NODE,CAPACITY,LOSS_TRANCHE_1,LOSS_FRACTION_1,LOSS_TRANCHE_2,LOSS_FRACTION_2",
                ("South,North", self.line_mw, *np.ravel(self.losses)),
            ],
            "demand_response": [
                "NODE,YEAR,WEEK,LOADBLOCK,SECTOR,TRANCHE,MODE,TYPE,BOUND,PRICE",
                *(("all,all,all,all", *row) for row in shed),
            ],
            "terminal_water_value": ["STORED_ENERGY,VALUE", *self.terminal],
        }
        return {name: "\n".join(map(_line, rows)) + "\n" for name, rows in tables.items()}

    def settings(self):
        sites = {node: {"share": share, "profile": node} for node, share in self.shares.items()}
        kinds = {
            "wind": {"kind": "wind", "sites": sites},
            "peaker": {"kind": "plant", "node": "North", "cost_per_mwh": float(self.peaker_price)},
            "link": {"kind": "line", "between": list(NODES)},
        }
        return {
            "horizon": {"start_year": 2030, "weeks": WEEKS, "terminal_values": True},
            "inflows": {"first_year": YEARS[0], "last_year": YEARS[-1]},
            "block_profiles": "data/wind.csv",
            "flow_penalties": {"below_per_mwh": float(self.below), "above_per_mwh": float(self.above)},
            "candidates": {name: kinds[name] | {"capital_per_mw": float(self.capital[name])} for name in CANDIDATES},
        }


def _line(row):
    return row if isinstance(row, str) else ",".join("na" if cell is None else str(cell) for cell in row)
