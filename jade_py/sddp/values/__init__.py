"""The fitted policy. It takes a cycle, and gives smooth values with the capacities that suit them, but no bound.

Start at `learner`.
"""
