"""W-SIR on arrays, with no Spark."""
