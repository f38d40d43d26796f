"""Edge lists: their dialect, header and numbers, and the read in parallel or on the driver."""
