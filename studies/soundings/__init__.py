"""Cone penetration tests from GEF, AGS4 and plain tables."""
