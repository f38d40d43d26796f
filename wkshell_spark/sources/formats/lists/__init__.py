"""Formats of plain lines, most of which list a node's neighbours."""
