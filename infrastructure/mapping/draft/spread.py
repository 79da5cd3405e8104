"""How a reference's values are spread: a few clerks enter many rows, and many people have a few each."""

from functools import cache

from domain.data_map.schema import Reference
from infrastructure.mapping.sample.links import row_meets, text_of
from infrastructure.mapping.sample.rows import Row, Sample

_MANY = 5


class Spread:
    def __init__(self, sample: Sample) -> None:
        self._sample, self._tables = sample, sample.schema.tables
        self._values = cache(self._read)

    def _read(self, key: Reference) -> dict[Row, str]:
        table = self._tables[key.table]
        rows = (row for row in self._sample.rows(table) if row_meets(table, row, key.where))
        return {row: text for row in rows if (text := text_of(table, row, key.columns[0])) not in ("", "0")}

    def distinct(self, key: Reference) -> int:
        return len(set(self._values(key).values()))

    def is_by_few(self, key: Reference) -> bool:
        """Whether a small share of the people have all the rows, and several each."""
        named, people = self.distinct(key), len(self._sample.rows(self._tables[key.target]))
        return 0 < _MANY * named <= people and len(self._values(key)) >= max(_MANY, 2 * named)

    def is_by_many(self, key: Reference) -> bool:
        """Whether nearly every row names someone, and they are not just a few."""
        rows = self._sample.rows(self._tables[key.table])
        is_filled = len(self._values(key)) >= 0.9 * len(rows)
        return is_filled and self.distinct(key) >= _MANY and not self.is_by_few(key)

    def differ(self, one: Reference, other: Reference) -> bool:
        """Whether most rows name two people by these."""
        first, second = self._values(one), self._values(other)
        return 2 * sum(second.get(row, text) != text for row, text in first.items()) > len(first)
