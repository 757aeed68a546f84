"""Response conditioning: a cheap model explores, and few runs of the expensive one correct it."""
