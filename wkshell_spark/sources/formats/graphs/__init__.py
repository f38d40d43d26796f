"""Formats that declare nodes and links, with attributes."""
