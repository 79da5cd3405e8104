"""What an erasure and an export should do with one field of the person's rows."""

import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, replace
from enum import Enum

from domain.data_map.names import words
from domain.data_map.paths import ANY, path_of
from domain.data_map.schema import NUMBERS, Column, Kind, Table
from domain.kinds import Category
from domain.traces.columns import is_search_vector
from infrastructure.mapping.draft import columns, vocabulary
from infrastructure.mapping.draft.columns import Guess
from infrastructure.mapping.draft.evidence import Owners, Tally
from infrastructure.mapping.sample.contents import PERSONAL, Content, content_of
from infrastructure.mapping.sample.fields import Field
from infrastructure.mapping.sample.rows import Row

_FEWEST_OWNERS = 4
_KINDS = {
    Kind.BOOLEAN: "(true|false)$",
    Kind.DECIMAL: r"-?\d{1,9}(\.\d+)?$",
    Kind.TIMESTAMP: r"\d{4}-\d\d-\d\d",
}
_TYPED = re.compile(r"^(\w+ )?(notes?|comments?|remarks?|instructions|bio|about|signature|file ?name)$")
_BODY = re.compile(r"\b(body|comment|content|message|notes?|text|description|raw|cooked|html)\b")
_NO_TABLE = Table("", None, "")


class Action(Enum):
    MASK = "personal"
    SECRET = "secret"
    NOT_THEIRS = "not_theirs"
    LEAVE = "leave"


@dataclass(frozen=True)
class Treatment:
    """`is_text_left` marks writing that stays, though it could be about the person."""

    action: Action
    category: Category = Category.CUSTOMER_RECORDS
    note: str | None = None
    is_text_left: bool = False


@dataclass(frozen=True)
class Setting:
    """What the table is to the person. `catalogue` has the texts of the tables that are nobody's."""

    table: Table
    is_profile: bool
    is_work: bool
    is_speech: bool
    is_sale: bool
    catalogue: Collection[str]


_LEAVE = Treatment(Action.LEAVE)


def treat(each: Field, tally: Tally, owners: Owners, setting: Setting, *, is_key: bool = False) -> Treatment:
    """`is_key` says that the field is one key of a key-value table."""
    table, column = (
        (_NO_TABLE, _as_column(each, is_key)) if is_key or each.is_path else (setting.table, each.column)
    )
    by_name = columns.guess(table, column)
    if each.is_path and by_name and by_name.doubt and each.holds not in (Content.PROSE, Content.NAME):
        by_name = None
    if column.formula is None and (columns.is_secret(table, column) or each.holds is Content.PASSWORD):
        return Treatment(Action.SECRET)
    if not is_key and (others := _rows_of_others(each, tally, setting, by_name)):
        note = f"{len(others)} of {len(tally.owned)} sampled rows hold another contact's details"
        return Treatment(Action.NOT_THEIRS, note=note)
    return _by_content(each, tally, owners, setting, by_name) or _by_name(
        each, owners, setting, column, by_name
    )


def _rows_of_others(each: Field, tally: Tally, setting: Setting, by_name: Guess | None) -> Collection[Row]:
    """Empty if the field is the owner's all the same, because it is they who named those others."""
    if is_delivery_address(setting.table, each.name) and 4 * len(tally.others) < len(tally.own):
        return ()
    if each.holds is Content.EMAIL and setting.is_sale and not each.is_path:
        return ()
    # People write about each other. A machine that fills in names does so in far more of the rows.
    is_body = _BODY.search(" ".join(words(each.name))) is not None
    is_rare = 4 * len(tally.others) < len(tally.owned) and 2 * len(tally.own) < len(tally.owned)
    is_written = each.holds not in PERSONAL and (
        (setting.is_speech and (is_body or is_rare))
        or (
            each.holds is Content.PROSE
            and bool(setting.is_work or by_name)
            and (is_rare or (is_body and setting.is_work))
        )
    )
    others = tally.others
    if is_written:
        others = set() if setting.is_speech and each.holds is Content.PROSE else tally.others_whole
    return others if len(others) > 0.02 * len(tally.own) else ()


def is_delivery_address(table: Table, name: str) -> bool:
    """Now and then it is a friend's."""
    said = {*words(name), vocabulary.thing(table)}
    return bool(said & (vocabulary.ADDRESSES | {"shipping", "ship", "delivery"})) and "email" not in said


def _by_content(
    each: Field, tally: Tally, owners: Owners, setting: Setting, by_name: Guess | None
) -> Treatment | None:
    category = by_name.category if by_name else PERSONAL.get(each.holds, Category.IDENTIFIERS)
    is_usual = 2 * len(tally.own) >= len(tally.owned)
    if setting.is_work:
        is_theirs = 2 * len(tally.own_whole) >= len(tally.owned) > 0
    else:
        is_theirs = bool(tally.own) and (
            is_usual or not (_is_copied(each, setting) or _is_constant(each, owners))
        )
    if is_theirs:
        is_obvious = by_name and not by_name.doubt
        note = f"{len(tally.own)} of {len(tally.owned)} sampled rows hold their details"
        return Treatment(Action.MASK, category, None if is_obvious else note)
    if each.holds in PERSONAL and each.cells:
        if each.holds in (Content.EMAIL, Content.NAMED_EMAIL, Content.PHONE, Content.IBAN):
            # The company's own, as a mail's sender is, or that of a shop that they entered.
            is_of_their_works = not by_name or each.distinct > 1.5 * len(set(owners.values()))
            if _is_constant(each, owners) or (setting.is_work and is_of_their_works):
                return _LEAVE
        # A household shares a street too, but only a shop's is in the rows of so many.
        if each.holds is Content.STREET and 8 * each.distinct <= len(
            {owners.get(row) for row, _ in each.cells}
        ):
            return _LEAVE
        if each.holds is Content.STREET and (
            setting.is_work
            or _is_copied(each, setting)
            or columns.is_about_the_business(setting.table, each.column)
        ):
            return None
        return Treatment(Action.MASK, PERSONAL[each.holds], None if by_name else f"holds {each.holds}")
    return None


def _by_name(
    each: Field, owners: Owners, setting: Setting, column: Column, by_name: Guess | None
) -> Treatment:
    is_writing = _is_writing(each) or bool(by_name and by_name.doubt and column.kind not in NUMBERS)
    if setting.is_work:
        # An address or a position that they entered is a place's. Only where they were is their own.
        if (
            by_name
            and by_name.telling
            and by_name.category is not Category.CUSTOMER_RECORDS
            and not each.cells
        ):
            return Treatment(Action.MASK, by_name.category)
        if by_name and by_name.category is Category.INTERNET_ACTIVITY:
            return Treatment(Action.MASK, by_name.category)
        return replace(_LEAVE, is_text_left=is_writing and not _is_constant(each, owners))
    if by_name and not by_name.doubt:
        # A `to` that is a status names nobody.
        names_nobody = by_name.category is Category.IDENTIFIERS and _is_constant(each, owners)
        is_theirs = not (names_nobody or (each.is_path and _is_copied(each, setting)))
        return Treatment(Action.MASK, by_name.category) if is_theirs else _LEAVE
    if is_search_vector(column):
        return Treatment(Action.MASK)
    # Many people write "leave it at the door".
    is_typed = by_name and (setting.is_speech or _TYPED.search(" ".join(words(column.name))))
    if not is_typed and (_is_constant(each, owners) or _is_copied(each, setting)):
        return _LEAVE
    if _names_what_was_bought(setting.table, column):
        return _LEAVE
    if is_writing and not (each.cells and each.is_numeric and not setting.is_profile):
        return Treatment(Action.MASK)
    if columns.is_open_text(column) and (each.holds is Content.NAME or _follows_its_owner(each, owners)):
        return Treatment(Action.MASK)
    if setting.is_profile and (columns.guess_in_profile(setting.table, column) or _is_birthday(each)):
        return Treatment(Action.MASK)
    return replace(_LEAVE, is_text_left=not each.cells and columns.is_open_text(column))


def _as_column(each: Field, is_key: bool) -> Column:
    """A path is named by its last two keys, since `name` says less than `customer->name`."""
    steps = [step for step in (each.column.name, *path_of(each.name)) if step != ANY]
    name = (
        each.name
        if is_key
        else "_".join(steps[-2:] if len(words(steps[-1])) == 1 and steps[-1] == "name" else steps[-1:])
    )
    kinds = (
        kind for kind, pattern in _KINDS.items() if all(re.match(pattern, text) for _, text in each.cells)
    )
    return Column(name, next(kinds, Kind.TEXT) if each.cells else Kind.TEXT, "text")


def _is_writing(each: Field) -> bool:
    """Some values are enough, since most of a column of remarks may be codes or single words."""
    if each.column.kind not in (Kind.TEXT, Kind.JSON, Kind.OTHER):
        return False
    some = each.cells[:: len(each.cells) // 60 + 1]
    return 5 * sum(content_of(text) is Content.PROSE for _, text in some) >= len(some) > 0


def _is_constant(each: Field, owners: Owners) -> bool:
    """Whether the same few values are in everybody's rows, and so describe nobody."""
    holders: dict[str, set[str]] = defaultdict(set)
    cells = [(row, text) for row, text in each.cells if row in owners]
    for row, text in cells:
        holders[text].add(owners[row])
    if len(set().union(*holders.values())) < _FEWEST_OWNERS:
        return False
    return sum(len(holders[text]) > 1 for _, text in cells) >= 0.9 * len(cells) and 3 * len(holders) <= len(
        cells
    )


def _names_what_was_bought(table: Table, column: Column) -> bool:
    """An order's line keeps its product's name after the catalogue has changed."""
    is_a_line = vocabulary.is_sale(table) and vocabulary.thing(table) in ("item", "line", "position")
    return is_a_line and words(column.name) in (("name",), ("title",), ("label",), ("description",))


def _follows_its_owner(each: Field, owners: Owners) -> bool:
    """Whether each person has one value, again and again, that nobody else has: a handle, a licence plate."""
    cells = [(owners[row], text) for row, text in each.cells if row in owners]
    people, values = ({cell[at] for cell in cells} for at in (0, 1))
    is_repeated = len(cells) - len(people) >= _FEWEST_OWNERS <= len(people)
    return is_repeated and len(set(cells)) <= 1.1 * min(len(people), len(values)) and not each.is_path


def _is_copied(each: Field, setting: Setting) -> bool:
    """From the catalogue, as an order's line has its product's name."""
    return 2 * sum(text in setting.catalogue for _, text in each.cells) > len(each.cells)


def _is_birthday(each: Field) -> bool:
    years = sorted(
        int(text[:4]) for _, text in each.cells if each.column.kind is Kind.DATE and text[:4].isdigit()
    )
    return len(years) >= _FEWEST_OWNERS and years[len(years) // 2] < 2005 and years[-1] - years[0] > 15
