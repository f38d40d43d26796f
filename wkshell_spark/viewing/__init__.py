"""Showing and exporting a stored result, with neither Spark nor Java."""
