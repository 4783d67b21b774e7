"""Stage one: a file's bytes to rows of text cells."""
