"""A user's own functions: finding their code, telling its versions apart, and calling it."""
