"""Where samples come from, and the true values that bands are meant to cover."""
