"""The export's index.html, for the person to read."""

import html
import json
from dataclasses import dataclass, field
from functools import cache, lru_cache
from pathlib import Path

import jinja2
import msgspec
from markupsafe import Markup

from application.notifications import catalogue
from application.notifications.catalogue import _
from application.notifications.wording import CATEGORIES, regulator
from application.ports.exports import ExportedTable, ExportOptions
from domain.data_map.names import words
from domain.kinds import RequestType

SHOWN_ROWS = 1000
SHOWN_CHARACTERS = 2000

# Values stay as their JSON text, so that no number is rounded on its way to the page.
_decode_row = msgspec.json.Decoder(dict[str, msgspec.Raw]).decode


@dataclass
class Section:
    table: ExportedTable
    path: str
    rows: int = 0
    shown: list[list[str | None]] = field(default_factory=list)

    def take(self, json_lines: bytes) -> None:
        count = json_lines.count(b"\n")
        self.rows += count
        if wanted := min(SHOWN_ROWS - len(self.shown), count):
            for row in map(_decode_row, json_lines.split(b"\n", wanted)[:wanted]):
                self.shown.append([_shown(row.get(column.name)) for column in self.table.columns])


def render_page(options: ExportOptions, sections: list[Section]) -> bytes:
    page = _template().render(
        tenant=options.tenant,
        created_at=options.created_at.astimezone(options.tenant.timezone),
        categories=[_(CATEGORIES[category]) for category in sorted(options.categories or ())],
        regulator=regulator(options.tenant, options.jurisdiction),
        law=options.jurisdiction.law if options.request_type is RequestType.KNOW else None,
        sections=[section for section in sections if section.rows],
        empty=[section for section in sections if not section.rows],
        several_sources=len({section.table.source for section in sections}) > 1,
    )
    return page.encode(errors="replace")


def _shown(raw: msgspec.Raw | None) -> str | None:
    text = bytes(raw).decode() if raw is not None else "null"
    if text == "null":
        return None
    if text[0] == '"':
        text = json.loads(text) if "\\" in text else text[1:-1]
    if len(text) <= SHOWN_CHARACTERS:
        return text
    return _("%(start)s… (in full in the files)", start=text[:SHOWN_CHARACTERS])


def _as_rows(rows: list[list[str | None]]) -> Markup:
    """A loop in the template costs five times as much for each cell."""
    lines = ("</td><td>".join("—" if cell is None else html.escape(cell) for cell in row) for row in rows)
    return Markup("".join(f"<tr><td>{line}</td></tr>\n" for line in lines))


@lru_cache(maxsize=4096)
def _label(name: str) -> str:
    spelt = " ".join(word.upper() if word in ("id", "ip", "url") else word for word in words(name))
    return spelt[:1].upper() + spelt[1:] or name


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    catalogue.install(environment)
    environment.filters["label"] = _label
    environment.filters["as_rows"] = _as_rows
    return environment.from_string(Path(__file__).with_name("index.html").read_text(encoding="utf-8"))
