"""Running a study, and what comes of it."""
