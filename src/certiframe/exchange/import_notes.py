"""What an import left out or decided, to tell its user."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field


@dataclass
class Notes:
    skipped: Counter[tuple[str, str, str]] = field(default_factory=Counter)  # by kind, layer and reason
    remarks: list[str] = field(default_factory=list)

    def lines(self) -> Iterator[str]:
        for (kind, layer, why), count in sorted(self.skipped.items()):
            yield f"Skipped {count:,} × {kind} on layer {layer!r}: {why}."
        yield from self.remarks

    def about(self, words: str, cases: Sequence[str], named: int = 5) -> None:
        """A remark that names the first few cases, if there is any."""
        if cases:
            more = f" and {len(cases) - named:,} more" if len(cases) > named else ""
            self.remarks.append(f"{words}: {', '.join(cases[:named])}{more}.")
