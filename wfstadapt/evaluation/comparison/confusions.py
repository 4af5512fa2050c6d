"""Which word errors the second system fixed, which are new, and which both make."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from wfstadapt.lattice.word_alignment import Alignment

WordPair = tuple[str | None, str | None]
"""A reference word and a hypothesis word. None marks an insertion or a deletion."""


@dataclass
class Confusions:
    """For each pair, the row of an utterance for every time that it occurs.

    Each of the first system's errors is fixed or remains, and each of the second's is new or
    remains. So fixed less new is exactly the fall in errors.
    """

    fixed: dict[WordPair, list[int]] = field(default_factory=lambda: defaultdict(list))
    new: dict[WordPair, list[int]] = field(default_factory=lambda: defaultdict(list))
    remaining: dict[WordPair, list[int]] = field(default_factory=lambda: defaultdict(list))
    """Both have the word wrong, perhaps differently. The pair is the second system's."""

    def add(self, row: int, first: Alignment, second: Alignment) -> None:
        """Count one utterance, from its two alignments to the reference."""
        said_first, said_second = ([p for p in a if p[0] is not None] for a in (first, second))
        for (said, before), (_, after) in zip(said_first, said_second, strict=True):
            if after != said:
                (self.new if before == said else self.remaining)[said, after].append(row)
            elif before != said:
                self.fixed[said, before].append(row)
        if len(said_first) < len(first) or len(said_second) < len(second):
            self._add_insertions(row, first, second)

    def _add_insertions(self, row: int, first: Alignment, second: Alignment) -> None:
        # An insertion's place depends on how ties are broken, so only its word is matched.
        before, after = (Counter(p for p in pairs if p[0] is None) for pairs in (first, second))
        for kind, inserted in (
            (self.fixed, before - after),
            (self.new, after - before),
            (self.remaining, before & after),
        ):
            for pair, times in inserted.items():
                kind[pair] += [row] * times


def most_frequent(kind: dict[WordPair, list[int]], limit: int) -> Sequence[WordPair]:
    return sorted(kind, key=lambda pair: (-len(kind[pair]), pair[0] or "", pair[1] or ""))[:limit]
