"""From the times in a table to values on a regular grid, and from there to one year."""
