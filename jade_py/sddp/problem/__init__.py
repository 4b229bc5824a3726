"""What is solved. It takes Pyomo stages and the arcs between them, and gives a `PolicyGraph` of arrays.

Start at `graph`.
"""
