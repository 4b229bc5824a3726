"""A compiled dual simplex method for small programs. It takes many sets of bounds, and gives an optimum for each.

Start at `program`. Nothing that `simplex` says is believed until `certificate` has checked it.
"""
