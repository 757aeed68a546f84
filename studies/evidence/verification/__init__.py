"""Our results beside published figures and closed forms, one module a topic."""
