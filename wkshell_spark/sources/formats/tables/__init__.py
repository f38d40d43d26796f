"""Formats with a link in each row."""
