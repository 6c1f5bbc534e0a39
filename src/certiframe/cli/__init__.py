"""Argument parsing and printing. Private to the package."""

__all__: list[str] = []
