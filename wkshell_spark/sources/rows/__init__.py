"""From a reader's columns to checked rows, in Spark or on the driver."""
