"""What the exact methods share: the record of what is proven, and the word "complete"."""
