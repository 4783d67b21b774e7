"""Stage four: checks on the curves, whatever they were read from."""
