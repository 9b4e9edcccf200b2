"""Short-term tools for a plant that exists."""
