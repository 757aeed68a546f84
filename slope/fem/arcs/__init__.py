"""Finite-element stresses, integrated along trial arcs."""
