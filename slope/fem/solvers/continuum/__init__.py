"""A body without joints: its equilibrium by Newton's method, its collapse, and their derivatives."""
