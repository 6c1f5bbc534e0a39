"""Frames to and from other programs. Private to the package."""

__all__: list[str] = []
