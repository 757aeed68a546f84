"""A section on a mesh: its supports, properties and loads."""
