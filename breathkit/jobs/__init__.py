"""A stage over recordings, cores and machines: batches, workers, Dask, shards and the cache."""
