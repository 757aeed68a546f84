"""Subset simulation and its Markov chains."""
