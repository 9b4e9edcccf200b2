"""What a reader sees of results: plots, tables and the report. Nothing here evaluates a design."""
