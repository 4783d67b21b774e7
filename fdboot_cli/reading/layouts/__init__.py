"""Stage three: a table to curves."""
