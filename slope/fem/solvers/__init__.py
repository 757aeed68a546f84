"""The collapse of a loaded body: by Newton's method in a continuum, by dynamic relaxation with joints."""
