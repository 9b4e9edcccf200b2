"""The study file: its schema, loading, overrides and design variables."""
