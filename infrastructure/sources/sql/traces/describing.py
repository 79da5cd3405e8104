"""The person's name, streets and further phones, read from their own rows."""

import re
from collections.abc import Iterator

from application.ports.search import PickedRow
from domain.data_map.names import words
from domain.data_map.plan import Mapped, Plan
from domain.data_map.schema import Column, Kind
from domain.identity.identifiers import to_e164
from domain.traces.columns import searchable_columns
from domain.traces.values import Description, Value, is_distinctive_username, street_lines
from infrastructure.sources.sql.contacts import unless_mask
from infrastructure.sources.sql.errors import working_on
from infrastructure.sources.sql.person_names import NameColumns, person_name_columns
from infrastructure.sources.sql.selection import Selection
from infrastructure.sources.sql.session import Session, any_of, except_for
from infrastructure.sources.sql.traces.table_reader import TableReader

_STREET = re.compile(
    r"(billing|shipping|delivery|home|postal|mailing|ship|bill)?"
    r"(street(address|line)?|addr(ess)?(line)?|line|strasse|rue|calle|rua|endereco|direccion|adresse|indirizzo)1?"
)
_PHONE = re.compile(r"(tele|cell|mobile)?phone|mobile|tel|msisdn|telefon[eo]?")
# A row for each of a million messages is no address book.
_MOST_VALUES = 50


def is_street_name(column: str) -> bool:
    return _STREET.fullmatch("".join(words(column))) is not None


def street_columns(mapped: Mapped) -> list[Column]:
    """Where the map does not say: the erased text columns that are named like a street line."""
    if (named := mapped.rules.street) is None:
        details = {detail.column for detail in mapped.details}
        named = tuple(n for n in mapped.rules.personal if n not in details and is_street_name(n))
    columns = (mapped.table.columns[name] for name in named if name in mapped.columns)
    return [column for column in columns if column.kind in (Kind.TEXT, Kind.OTHER)]


def phone_columns(mapped: Mapped) -> list[Column]:
    """Those that the map erases but does not identify by, such as an address's."""
    details = {detail.column for detail in mapped.details}
    own = (name for name in mapped.rules.personal if name in mapped.columns)
    named = (n for n in own if n not in details and any(map(_PHONE.fullmatch, words(n))))
    return [column for name in named if (column := mapped.table.columns[name]).kind is Kind.TEXT]


def names_in(contact: Mapped, row: PickedRow) -> Iterator[Value]:
    """Half a name is left out, because too many people share it."""
    named = person_name_columns(contact)
    for columns in filter(None, (named.parts, named.whole)):
        texts = {name: unless_mask(contact, name, row.cells[name].text) for name in columns}
        filled = tuple(name for name in columns if texts[name])
        if len(filled) >= min(2, len(columns)) and NameColumns(filled, ()).holding_name(texts)[1]:
            yield Value("name", tuple(texts[name] for name in filled))
            if len(filled) > 2:
                yield Value("name", (texts[filled[0]], texts[filled[-1]]))
    if (column := contact.rules.username) and is_distinctive_username(
        username := unless_mask(contact, column, row.cells[column].text)
    ):
        yield Value("name", (username,))


def streets_in(mapped: Mapped, row: PickedRow) -> Iterator[Value]:
    stored = (
        unless_mask(mapped, column.name, row.cells[column.name].text) for column in street_columns(mapped)
    )
    return street_lines(text for text in stored if "@" not in text)


def described_columns(plan: Plan, mapped: Mapped) -> list[Column]:
    is_contact = mapped is plan.contact
    names: tuple[str, ...] = (
        (*person_name_columns(mapped).all, *filter(None, [mapped.rules.username])) if is_contact else ()
    )
    if (pairs := mapped.rules.key_value) and (pairs.phone or pairs.street) and not mapped.whole:
        names = (pairs.key, pairs.value)
    return [*(mapped.table.columns[name] for name in names), *street_columns(mapped), *phone_columns(mapped)]


def values_in(plan: Plan, mapped: Mapped, row: PickedRow, region: str | None) -> list[Value]:
    stored = [
        unless_mask(mapped, column.name, row.cells[column.name].text) for column in phone_columns(mapped)
    ]
    values = [*(names_in(mapped, row) if mapped is plan.contact else ()), *streets_in(mapped, row)]
    if (pairs := mapped.rules.key_value) and pairs.key in row.cells:
        key, text = row.cells[pairs.key].text, unless_mask(mapped, pairs.value, row.cells[pairs.value].text)
        stored += [text] if key in pairs.phone else []
        values += street_lines([text] if key in pairs.street else [])
    return values + [Value("phone", (phone,)) for text in stored if text and (phone := to_e164(text, region))]


def describe(session: Session, selection: Selection, source: str, region: str | None) -> Description:
    plan, values, shared_rows = session.plan, set[Value](), dict[str, tuple[str, ...]]()
    for key, mapped in plan.with_parts.items():
        theirs, alone = selection.theirs[key], selection.theirs_alone[key]
        staying = any_of([None if alone is theirs else except_for(theirs, alone), selection.kept(mapped)])
        with working_on(mapped.label):
            if staying and searchable_columns(mapped.table):
                name = f"{source}.{mapped.name}"
                if ids := tuple(row.id for row in TableReader(session, mapped.table).read(session, staying)):
                    shared_rows[name] = (*shared_rows.get(name, ()), *ids)
            if columns := described_columns(plan, mapped):
                for row in TableReader(session, mapped.table, columns).read(session, alone):
                    values.update(
                        values_in(plan, mapped, row, region)
                        if len(values) < _MOST_VALUES or mapped is plan.contact
                        else ()
                    )
    return Description(tuple(sorted(values)), shared_rows)
