"""From the records of replications to tables."""
