"""Lower bounds and dominance rules. They know nothing of the search that uses them."""
