"""Rough surfaces, measured or generated."""
