"""Published examples, computed beside their printed figures."""
