"""Users' curves. `from_file` runs the stages: formats, tables, layouts and checks."""
