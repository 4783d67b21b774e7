"""Which results a config asks for, what identifies each, and how the tables label it."""
