"""From a source's rows to adjacency blocks."""
