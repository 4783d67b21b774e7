"""Stage two: cells to a rectangle with a header."""
