"""The two levels of a bootstrap: what they compute, and the shortcuts through the second."""
