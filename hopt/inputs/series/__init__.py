"""From a file of prices or load to one series in time."""
