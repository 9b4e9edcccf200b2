"""Look-ahead stochastic unit commitment."""
