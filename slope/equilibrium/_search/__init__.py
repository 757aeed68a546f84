"""Laying out trial surfaces, and refining them to local minima of the factor."""
