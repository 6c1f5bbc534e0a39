"""Deformation modes, equilibrium and member forces. Private to the package."""

__all__: list[str] = []
