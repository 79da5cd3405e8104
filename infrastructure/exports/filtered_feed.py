"""A feed with the text of some columns changed on its way."""

import csv
import io
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing

import msgspec

from application.ports.exports import Chunks, Feed
from infrastructure.exports.feed import as_written_csv_lines

TextFilter = Callable[[str], str]

_decode_row = msgspec.json.Decoder(dict[str, msgspec.Raw]).decode
csv.field_size_limit(min(sys.maxsize, 2**31 - 1))


class FilteredFeed:
    def __init__(self, feed: Feed, names: Sequence[str], filters: Mapping[str, TextFilter]) -> None:
        self._feed = feed
        self._filters = filters
        self._by_place = [filters.get(name) for name in names]

    def json_lines(self) -> Chunks:
        with closing(self._feed.json_lines()) as chunks:
            for chunk in chunks:
                yield b"".join(self._json_row(line) + b"\n" for line in chunk[:-1].split(b"\n"))

    def csv_lines(self) -> Chunks:
        with closing(self._feed.csv_lines()) as chunks:
            for chunk in chunks:
                rows = csv.reader(io.StringIO(chunk.decode(), newline=""))
                yield as_written_csv_lines(
                    [
                        change(text) if change else text
                        for change, text in zip(self._by_place, row, strict=False)
                    ]
                    for row in rows
                )

    def _json_row(self, line: bytes) -> bytes:
        row = _decode_row(line)
        for name, change in self._filters.items():
            raw = bytes(row[name])
            if raw.startswith(b'"'):
                row[name] = msgspec.Raw(msgspec.json.encode(change(msgspec.json.decode(raw))))
            else:
                row[name] = msgspec.Raw(change(raw.decode()))
        return msgspec.json.encode(row)
