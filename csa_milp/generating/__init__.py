"""Seeded instances: the paper's family, independent blocks and working days."""
