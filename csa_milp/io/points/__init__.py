"""Turns what other people's tools write into tables, and finds the points in those."""
