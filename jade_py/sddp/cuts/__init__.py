"""The paper's method. It takes trial states, and gives cuts and the certain lower bound.

Start at `learner`.
"""
