"""Modelling mistakes that no single row shows: errors where the model would be wrong, warnings where it may be."""
