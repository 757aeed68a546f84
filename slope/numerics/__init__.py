"""Numerical tools that know nothing of strength: compiling, meshes, elements and a sparse solver."""
