"""The bounds for a search that fixes the picking before the routes."""
