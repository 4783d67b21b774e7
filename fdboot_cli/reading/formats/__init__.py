"""Stage one: a file's bytes to cells."""
