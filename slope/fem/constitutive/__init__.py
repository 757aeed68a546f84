"""How soil and rock answer a strain with a stress."""
