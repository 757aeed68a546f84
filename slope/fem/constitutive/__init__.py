"""How soil, rock and joints answer a strain with a stress."""
