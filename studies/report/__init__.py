"""One self-contained HTML page, for a study or for a paper."""
