"""Expensive model runs: outside solvers, the run store and clusters."""
