"""A section on a mesh: its supports, properties, loads and joint elements."""
