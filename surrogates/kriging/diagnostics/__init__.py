"""Tools to choose a design and a regressor, and to check the result."""
