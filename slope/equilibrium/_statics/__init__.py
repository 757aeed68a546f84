"""From slices and one sample to a factor of safety."""
