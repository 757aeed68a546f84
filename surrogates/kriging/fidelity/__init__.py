"""Kriging that corrects a cheap model with a few runs of an expensive one."""
