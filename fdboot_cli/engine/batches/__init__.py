"""Batches of resamples: as vectors of counts, or written out."""
