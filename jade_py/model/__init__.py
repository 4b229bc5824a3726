"""The power system as Pyomo models: the week, the investment, and the graph that joins them."""
