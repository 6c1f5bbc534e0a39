"""Linear equations on the moments, solved for some of them in terms of the rest.

Rationals would grow without limit, and doubles cannot tell a small pivot from none. So the elimination is in long
decimals, and each row carries a bound on what rounding has done to it.
"""

from __future__ import annotations

import decimal
import heapq
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

from certiframe.poly.monomials import Monomial
from certiframe.poly.rational import Polynomial

_DIGITS = 110
_ROUNDING = Decimal("1e-100")  # of a row's largest number, and far above what one operation on the whole row loses
_NOISE = Decimal("1e-70")
# A row that cancels to this share of its size is left out, which only relaxes: for exact data, and for rounded data.
_DEPENDENT = {False: Decimal("1e-50"), True: Decimal("1e-11")}


class InconsistentError(Exception):
    """The equations imply 1 = 0."""


@dataclass
class Row:
    """|Σ terms · y| ≤ error, for every solution with all |y| ≤ 1."""

    terms: dict[Monomial, Decimal]
    error: Decimal
    peak: Decimal  # at least every number that the row has held

    def eliminate(self, pivot: Monomial, other: Row) -> None:
        """`other` stands for y_pivot + Σ terms · y = 0."""
        terms, factor, zero = self.terms, self.terms.pop(pivot), Decimal()
        for monomial, value in other.terms.items():
            terms[monomial] = terms.get(monomial, zero) - factor * value
        self.peak += abs(factor) * other.peak
        self.error += abs(factor) * other.error + _ROUNDING * self.peak

    def clean(self) -> None:
        noise = _NOISE * self.peak
        self.error += len(self.terms) * noise
        self.terms = {monomial: value for monomial, value in self.terms.items() if abs(value) > noise}
        self.peak = max(map(abs, self.terms.values()), default=Decimal())


def solve_equations(equations: Iterable[Polynomial], *, rounded: bool) -> dict[Monomial, Row]:
    """For each dependent monomial, the row by which y + Σ terms · y = 0. No row holds a dependent monomial."""
    rows: dict[Monomial, Row] = {}
    ages: dict[Monomial, int] = {}
    with decimal.localcontext(decimal.Context(prec=_DIGITS)):
        for equation in equations:
            terms = {monomial: Decimal(c.numerator) / c.denominator for monomial, c in equation.items()}
            peak = max(map(abs, terms.values()))
            row = Row(terms, _ROUNDING * peak, peak)
            # A row holds only younger pivots, so going from old to young meets each pivot once.
            waiting = sorted((ages[monomial], monomial) for monomial in terms if monomial in rows)
            while waiting:
                _, pivot = heapq.heappop(waiting)
                for monomial in rows[pivot].terms:
                    if monomial in rows and monomial not in terms:
                        heapq.heappush(waiting, (ages[monomial], monomial))
                row.eliminate(pivot, rows[pivot])
            peak = row.peak
            row.clean()
            if row.peak > max(_DEPENDENT[rounded] * peak, 10**10 * row.error):
                pivot = _pivot(row)
                ages[pivot], rows[pivot] = len(rows), _solved_for(row, pivot)
        for row in reversed(rows.values()):
            for pivot in [monomial for monomial in row.terms if monomial in rows]:
                row.eliminate(pivot, rows[pivot])
            row.clean()
    return rows


def _pivot(row: Row) -> Monomial:
    """The highest monomial among those with a large coefficient. The constant is no unknown."""
    sizes = {monomial: abs(value) for monomial, value in row.terms.items() if monomial}
    if not sizes:
        raise InconsistentError
    least = max(sizes.values()) / 16
    return max((m for m in sizes if sizes[m] >= least), key=lambda m: (len(m), sizes[m], m))


def _solved_for(row: Row, pivot: Monomial) -> Row:
    lead = row.terms.pop(pivot)
    terms = {monomial: value / lead for monomial, value in row.terms.items()}
    peak = row.peak / abs(lead)
    return Row(terms, row.error / abs(lead) + _ROUNDING * peak, peak)
