"""Model (H), its exact and fast engines, and the rolling horizon."""
