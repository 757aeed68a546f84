"""Six-node triangular meshes of a section, split along its joints."""

from .generation import MAX_JOINTS, mesh_section, size_for
from .quadratic import BASE, GROUND, MAX_ELEMENTS, SIDE, Mesh

__all__ = ["BASE", "GROUND", "MAX_ELEMENTS", "MAX_JOINTS", "SIDE", "Mesh", "mesh_section", "size_for"]
