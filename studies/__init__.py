"""Studies that join slope models to reliability estimators."""
