"""Problems in, results out. Private to the package."""

__all__: list[str] = []
