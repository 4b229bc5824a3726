"""Capacity planning for hydro-dominated power systems."""
