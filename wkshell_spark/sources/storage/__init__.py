"""Finding and opening files: paths, archives, compression and encodings."""
