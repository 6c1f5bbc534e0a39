"""Bounding a tall frame a few storeys at a time."""
