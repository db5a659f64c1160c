"""A grid as arrays and as a simple graph, for the hazards, the flows and the methods alike."""
