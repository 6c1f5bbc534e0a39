"""Block semidefinite programs and their solver; knows no polynomials. Private to the package."""

__all__: list[str] = []
