"""The search tree: its nodes, how they are explored, and the incumbents that prune them."""
