"""Inflow outcomes, load blocks and wind slopes."""
