"""Curves, their grid and their attributes, and what can be done with them before resampling."""
