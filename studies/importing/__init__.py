"""From another program's file to a study file."""
