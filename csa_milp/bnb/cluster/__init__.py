"""The search on a Dask cluster. docs/cluster.md says how the work is shared out."""
