"""Where solves run: on this machine, or on a cluster. It takes tasks for a `Bench`, and gives their results.

Start at `bench`.
"""
