"""Bases, term sparsity and moment relaxations; knows no frames. Private to the package."""

__all__: list[str] = []
