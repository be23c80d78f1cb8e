"""Checks fronts and lists of points, and measures them against a reference."""
