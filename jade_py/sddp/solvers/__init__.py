"""Solves one stage at many states. It takes a stage and its future's cost, and gives optima with their slopes.

Start at `stage_solver`.
"""
