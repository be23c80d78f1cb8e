"""A user's own constraints. docs/guides/constraints.md is their manual."""
