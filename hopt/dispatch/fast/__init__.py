"""The fast engine: a recursion over stored heat picks the modes, and a linear program the power levels."""
