"""The lowest factor over many surfaces, solving only those that a lower bound cannot rule out."""
