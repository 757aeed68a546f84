"""Soil as a continuum: elements, plasticity, properties and loads."""
