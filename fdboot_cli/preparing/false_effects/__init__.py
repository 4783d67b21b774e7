"""Warnings of effects that a step has made. Each estimates a bias, and holds it against the SE."""
