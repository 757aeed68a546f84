"""Zones, the strata that they make, and slip surfaces."""
