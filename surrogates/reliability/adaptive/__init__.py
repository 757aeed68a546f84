"""Methods that train their own surrogate as they go."""
