"""What `fdboot plot` and `fdboot report` show of a run, and the words that go with it."""
