"""Methods that replace the limit state by planes."""
