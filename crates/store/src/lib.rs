//! Checksummed, atomically written HDF5 artifacts for pprks.
