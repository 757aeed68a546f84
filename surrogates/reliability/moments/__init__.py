"""Methods that estimate the model's mean and spread, and assume a shape."""
