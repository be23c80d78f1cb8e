"""The process around a run: its signals, its streams, a user's code and the line to a cluster."""
