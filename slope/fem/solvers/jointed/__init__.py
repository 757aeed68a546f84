"""Strength reduction of a body with joints, by dynamic relaxation."""
