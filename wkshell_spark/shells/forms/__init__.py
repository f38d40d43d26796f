"""Where the bounds live during supersteps, and how they travel."""
