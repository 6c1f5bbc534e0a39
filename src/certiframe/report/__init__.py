"""Figures and the HTML page. Private to the package."""

__all__: list[str] = []
