"""The search on a Dask cluster. docs/guides/cluster.md says how the work is shared out."""
