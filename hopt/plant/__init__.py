"""Tower, trough, PV, battery and heater: what they deliver and what they cost."""
