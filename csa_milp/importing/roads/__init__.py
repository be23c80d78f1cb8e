"""Distances and drive times by road, from a saved reply or from a map."""
