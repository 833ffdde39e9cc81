"""Making a result: recording, resuming and merging replicas, and writing them as HDF5."""
