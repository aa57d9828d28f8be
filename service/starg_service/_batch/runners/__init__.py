"""Where the work is done: in processes here, on a Dask cluster, or by a service."""
