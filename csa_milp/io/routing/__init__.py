"""Reads VRPLIB and Solomon files, whose sites an instance can be generated on."""
