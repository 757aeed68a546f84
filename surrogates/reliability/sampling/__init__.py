"""Independent samples: direct Monte Carlo and importance sampling."""
