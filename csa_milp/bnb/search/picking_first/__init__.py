"""The branching for long picks: groups first, then the order of the finishes, and routes last."""
