"""From a section and a slip surface to slices. Nothing here depends on a sample."""
