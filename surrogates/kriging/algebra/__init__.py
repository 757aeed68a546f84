"""The mathematics of Kriging, in scaled units."""
