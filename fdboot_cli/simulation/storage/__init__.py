"""A run folder: its manifest, its pieces, and merging shards."""
