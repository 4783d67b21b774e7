"""The questions that a config can ask, each with its way to draw a sample."""
