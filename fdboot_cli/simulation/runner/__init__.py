"""Running a config into a folder: resuming, growing, merging and replaying."""
