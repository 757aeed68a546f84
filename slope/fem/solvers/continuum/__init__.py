"""Equilibrium of a loaded body, its collapse, and their derivatives."""
