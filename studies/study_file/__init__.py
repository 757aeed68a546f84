"""Turning the text of a study file into the library's objects."""
