"""The boxes and lines of a map's picture, in pixels. Its text is monospaced, so it can be measured here."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from api.console.map_outline import Branch, Edge, Outline

_WIDE, _NARROW = 900, 300
_CHARACTER, _LINE, _PADDING, _MARK = 7.3, 15, 8, 15
_ROW_GAP, _COLUMN_GAP, _INDENT, _LANE = 15, 28, 16, 8
_DEEPEST, _MOST_COLUMNS, _WIDEST_COLUMN, _WIDEST_ROW = 5, 4, 250, 520


@dataclass(frozen=True)
class Text:
    """`kind` is its CSS class. An action, and "keep", has a mark before its first line."""

    kind: str
    lines: list[str]
    x: int
    y: int


@dataclass
class Box:
    branch: Branch
    kind: str
    row: int
    x: int
    width: int
    texts: list[Text]
    height: int
    y: int = 0

    @property
    def right(self) -> int:
        return self.x + self.width


@dataclass(frozen=True)
class Line:
    edge: Edge
    path: str


class Picture:
    """Trees grow to the right where their depth allows it, and are otherwise indented like folders.

    A link that is no branch of a tree is named in its box. It is also drawn down the right margin, while
    there is a free lane there: more would be a tangle.
    """

    def __init__(self, outline: Outline, room: int) -> None:
        self._outline = outline
        branches = [branch for root in outline.trees(_DEEPEST) for branch in _walk(root)]
        in_trees = {branch.edge for branch in branches}
        self.further = [edge for edge in outline.edges if edge not in in_trees]
        self._lanes = min(len({edge.parent for edge in self.further}), 8 if room == _WIDE else 3)
        margin = self._lanes and (self._lanes + 1) * _LANE + 2
        levels = 1 + max((branch.depth for branch in branches), default=0)
        self._in_columns = room == _WIDE and levels <= _MOST_COLUMNS
        self.boxes = {box.branch.name: box for box in self._boxes(branches, levels, room - margin)}
        self._row_ends = self._stack()
        self._right = max((box.right for box in self.boxes.values()), default=0)
        self.width, self.height = self._right + margin, max(self._row_ends, default=0)
        self.lines = [self._branch_line(branch.edge) for branch in branches if branch.edge]
        self.lines += self._further_lines()

    def _boxes(self, branches: list[Branch], levels: int, room: int) -> Iterator[Box]:
        step = min((room + _COLUMN_GAP) // levels, _WIDEST_COLUMN + _COLUMN_GAP)
        row, last_depth = -1, levels
        for branch in branches:
            if self._in_columns:
                x, width = branch.depth * step, step - _COLUMN_GAP
            else:
                x, width = branch.depth * _INDENT, min(room, _WIDEST_ROW) - branch.depth * _INDENT
            # In columns, a first child is beside its parent.
            row += not (self._in_columns and branch.depth > last_depth)
            last_depth = branch.depth
            texts, y = [], _PADDING - 2
            for kind, text in self._said(branch.name):
                left = _PADDING if kind in ("name", "note") else _PADDING + _MARK
                lines = _wrap(text, int((width - left - _PADDING) / _CHARACTER))
                texts.append(Text(kind, lines, left, y + _LINE - 4))
                y += _LINE * len(lines)
            yield Box(branch, self._kind(branch.name), row, x, width, texts, y + _PADDING - 2)

    def _kind(self, name: str) -> str:
        if name == self._outline.contact:
            return "contact"
        return "found" if self._outline.map.details(name) else "linked"

    def _said(self, name: str) -> Iterator[tuple[str, str]]:
        action = self._outline.map.tables[name].erase.value
        yield "name", name
        yield action, action
        if self._outline.keeps_some(name):
            yield "keep", "keep some rows"
        yield from (("note", note) for note in self._outline.notes(name))
        if others := ["itself" if e.parent == name else e.parent for e in self.further if e.child == name]:
            yield "note", f"→ {', '.join(others)}"

    def _stack(self) -> list[int]:
        """Gives each box its y. The gap below a row is free from side to side."""
        ends: list[int] = []
        for box in self.boxes.values():
            if box.row == len(ends):
                top = ends[-1] + _ROW_GAP if ends else 0
                ends.append(top)
            box.y = top
            ends[-1] = max(ends[-1], top + box.height)
        return ends

    def _branch_line(self, edge: Edge) -> Line:
        child, parent = self.boxes[edge.child], self.boxes[edge.parent]
        if self._in_columns:
            start = f"M{parent.right} {parent.y + _LINE}h{_COLUMN_GAP // 2}"
        else:
            start = f"M{parent.x + _INDENT // 2 - 2} {parent.y + parent.height}"
        return Line(edge, f"{start}V{child.y + _LINE}H{child.x}")

    def _further_lines(self) -> Iterator[Line]:
        """Links to the same table share a lane. The table with the most gets the first choice."""
        taken: list[set[int]] = [set() for _ in range(self._lanes)]
        for parent, _ in Counter(edge.parent for edge in self.further).most_common():
            edges = [edge for edge in self.further if edge.parent == parent]
            rows = [self.boxes[name].row for name in (parent, *(edge.child for edge in edges))]
            span = set(range(min(rows), max(rows) + 1))
            lane = next((lane for lane, used in enumerate(taken) if not used & span), None)
            if lane is not None:
                taken[lane] |= span
                x = self._right + (lane + 2) * _LANE
                for edge in edges:
                    yield Line(edge, self._leave(self.boxes[edge.child], x) + self._enter(self.boxes[parent]))

    def _leave(self, box: Box, lane: int) -> str:
        if self._in_columns and box.branch.children:
            return f"M{box.right - 28} {box.y + box.height}V{self._row_ends[box.row] + 5}H{lane}"
        return f"M{box.right} {box.y + box.height - 10}H{lane}"

    def _enter(self, box: Box) -> str:
        """With an arrowhead. A box that has others to its right is reached from below."""
        if self._in_columns and box.branch.children:
            below = f"V{self._row_ends[box.row] + 10}H{box.right - 12}"
            return f"{below}V{box.y + box.height + 1}m-4 5l4-5l4 5"
        return f"V{box.y + 12}H{box.right + 1}m5-4l-5 4l5 4"


def pictures(outline: Outline) -> dict[str, Picture]:
    return {"wide": Picture(outline, _WIDE), "narrow": Picture(outline, _NARROW)}


def _wrap(text: str, columns: int) -> list[str]:
    """Breaks after a space, a dot or an underscore where it can. Nothing is left out."""
    lines = [""]
    for word in re.findall(r"[^ ._]+[ ._]?|[ ._]", text):
        for piece in [word] if _columns(word.rstrip()) <= columns else word:
            if _columns(lines[-1] + piece.rstrip()) > columns:
                lines.append("")
            lines[-1] += piece
    return lines


def _columns(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(character) in "WF" else 1 for character in text)


def _walk(branch: Branch) -> Iterator[Branch]:
    yield branch
    for child in branch.children:
        yield from _walk(child)
