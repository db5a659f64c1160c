"""Hazards, turned into damage: lists of the buses and branches that fail."""
