"""The random processes that are built in, and the ways in which their curves can depend."""
