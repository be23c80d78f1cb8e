"""A user's own constraints. docs/constraints.md is their manual."""
