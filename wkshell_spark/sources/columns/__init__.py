"""Which columns are the ends and the weight, and what their ids suggest."""
