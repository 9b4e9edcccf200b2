"""Choosing designs (the strategies) and getting them evaluated (the driver and its workers)."""
