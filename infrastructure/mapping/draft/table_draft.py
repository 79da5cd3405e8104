"""One table's entry in a drafted map."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field

from domain.data_map.model import BelongsTo, Identify, Part, Place, TableMap
from domain.data_map.paths import ANY, ARROW, column_of, covers, path_of
from domain.data_map.plan import Link
from domain.data_map.schema import Kind, mentions
from domain.kinds import Category, EraseAction
from domain.traces.values import NAME_KINDS
from infrastructure.mapping.draft import columns, vocabulary
from infrastructure.mapping.draft.business import is_speech
from infrastructure.mapping.draft.context import Context
from infrastructure.mapping.draft.doubts import Doubt, Risk
from infrastructure.mapping.draft.evidence import Owners
from infrastructure.mapping.draft.key_value_rules import key_value_rules
from infrastructure.mapping.draft.key_values import pairs_in
from infrastructure.mapping.draft.lookups import lookups
from infrastructure.mapping.draft.ownership import Owned
from infrastructure.mapping.draft.parts import DraftPart, PartFinder
from infrastructure.mapping.draft.roles import is_plain, role
from infrastructure.mapping.draft.treatment import Action, Setting, Treatment, treat
from infrastructure.mapping.sample.contents import Content
from infrastructure.mapping.sample.fields import Field

# With more, the keys are free-form, and the next row will have others.
_MOST_PATHS = 80
_BLANKS = {Kind.TEXT: ("", "[]", "{}"), Kind.JSON: ("[]",)}
_ERASED = "erased"
# YAML, JSON, XML or PHP's.
_SERIALISED = re.compile(r"---|[{\[]|<\?xml|[aO]:\d")
_POSTCODE = re.compile(r"\d{4,6}(-\d{3,4})?|\d{4} ?[A-Z]{2}|[A-Z]{1,2}\d\w? ?\d[A-Z]{2}")


@dataclass
class Notes:
    """Comments: on links, and on fields by name."""

    links: list[str | None] = field(default_factory=list)
    fields: dict[str, str] = field(default_factory=dict)
    parts: list[str] = field(default_factory=list)


class TableDraft:
    def __init__(self, context: Context, owned: Owned, identify: Identify | None = None) -> None:
        self._context, self._evidence, self._owned = context, context.evidence, owned
        self.table = table = owned.table
        self.rows = self._evidence.sample.rows(table)
        self.notes, self.doubts = Notes(), list[Doubt]()
        self._identify = identify or _identify(owned)
        self._owners = context.row_owners.of(owned, self.rows)
        self._pairs = pairs_in(table)
        keys = context.references
        self._pointers = {name for key in keys if key.table == table.name for name in key.columns}
        self._pointers.update(
            name for link in owned.links for name in link.own_columns if not link.reference.where
        )
        self._pointers.update(name for key in keys if key.table == table.name for name, _ in key.where)
        self._targets = {name for key in keys if key.target == table.name for name in key.target_columns}
        self._parts = list(PartFinder(self._evidence, keys, context.row_owners, owned, self._owners).parts())
        self._setting = Setting(
            table,
            is_profile=bool(self._identify.contact_id) or vocabulary.thing(table) in vocabulary.PROFILES,
            is_work=context.business.is_work(owned),
            is_speech=is_speech(table),
            is_sale=vocabulary.is_sale(table),
            catalogue=context.catalogue,
        )
        self._hidden: list[str] = []
        self._treated = dict(self._treat_fields())
        self._treated |= dict.fromkeys(self._rest_of_addresses(), Treatment(Action.MASK))
        self.rules = self._rules()
        self._note_links()

    def may_redact(self, each: Field) -> bool:
        """Whether sampled contacts are mentioned here, in rows that are not their own.

        Where the value is a row's own name or street, a match may be a guest who is called the same.
        """
        owners = self._owners_of(each.column.name)
        seen = ((row, s) for row, some in self._evidence.sightings(each).items() for s in some)
        is_nobodys = each.name in self.rules.not_theirs
        strays = [(row, s) for row, s in seen if is_nobodys or s.person != owners.get(row)]
        if self._pairs:
            return any(
                sighting.value.kind not in NAME_KINDS
                for row, some in self._evidence.sightings(each).items()
                for sighting in some
            )
        return any(
            is_nobodys or s.value.kind == "email" or not (s.is_whole or owners.get(row, "").startswith("@"))
            for row, s in strays
        )

    def _doubt(self, risk: Risk, text: str) -> None:
        self.doubts.append(Doubt(risk, self.table.name, text))

    def _owners_of(self, column: str) -> Owners:
        return next((part.owners for part in self._parts if column in part.columns), self._owners)

    def _treat_fields(self) -> Iterator[tuple[str, Treatment]]:
        keys = {*self._pointers, *self._targets, *self.table.primary_key, self._identify.contact_id}
        finding = {self._owned.email, self._owned.phone, *(part.email for part in self._parts)}
        for each in self._evidence.fields(self.table):
            if each.column.formula is not None or (self._pairs and each.column.name in self._pairs):
                continue
            owners = self._owners_of(each.column.name)
            tally = self._evidence.tally(each, owners)
            treatment = treat(each, tally, owners, self._setting)
            if treatment.action is Action.NOT_THEIRS and (each.name in finding or self._is_in_a_part(each)):
                treatment = Treatment(Action.MASK, Category.IDENTIFIERS)
            # A key column is erased only if it is itself personal, like an email. Others refer to lookups.
            by_name = columns.guess(self.table, each.column)
            is_telling = each.column.kind is Kind.TEXT and (tally.own_whole or (by_name and by_name.telling))
            is_secret = treatment.action is Action.SECRET and each.name not in self._pointers | self._targets
            if (
                each.name in keys and not (is_telling or is_secret)
            ) or each.name == self._identify.contact_id:
                continue
            if treatment.action is not Action.NOT_THEIRS and self._has_others_emails(each, tally.others):
                self._hidden.append(each.column.name)
            is_by_shape = each.is_large_document and treatment.action is Action.MASK
            yield each.name + ARROW + ANY if is_by_shape else each.name, treatment

    def _rest_of_addresses(self) -> Iterator[str]:
        """Whatever they are called, a postcode stands soon after a street line, and a town beside that."""
        fields, masked = self._evidence.fields(self.table), self._with(Action.MASK)
        left = self._with(Action.LEAVE)
        for at, street in enumerate(fields):
            after = (
                fields[at + 1 : at + 5] if street.holds is Content.STREET and street.name in masked else []
            )
            if (
                code := next((n for n, each in enumerate(after[:3]) if _holds_postcodes(each)), None)
            ) is None:
                continue
            towns = [each for each in after[max(code - 1, 0) : code + 2] if each.holds is Content.NAME]
            yield from (each.name for each in (after[code], *towns[:1]) if each.name in left)

    def _is_in_a_part(self, each: Field) -> bool:
        return any(each.column.name in part.columns for part in self._parts)

    def _has_others_emails(self, each: Field, rows: Collection[object]) -> bool:
        seen = (s for row, some in self._evidence.sightings(each).items() if row in rows for s in some)
        return any(sighting.value.kind == "email" for sighting in seen)

    def _with(self, action: Action) -> dict[str, Treatment]:
        found = {name: each for name, each in self._treated.items() if each.action is action}
        # A path that a * already covers needs no line of its own.
        wide = [name for name in found if ANY in path_of(name)]
        return {
            name: each
            for name, each in found.items()
            if not any(
                n != name and column_of(n) == column_of(name) and covers(path_of(n), path_of(name))
                for n in wide
            )
        }

    def _rules(self) -> TableMap:
        personal = {name: each.category for name, each in self._with(Action.MASK).items()}
        for column in self.table.columns.values():
            paths = [name for name in personal if name.startswith(column.name + ARROW)]
            if len(paths) > _MOST_PATHS and column.name not in map(column_of, self._with(Action.NOT_THEIRS)):
                personal = {name: category for name, category in personal.items() if name not in paths}
                personal[column.name + ARROW + ANY] = Category.CUSTOMER_RECORDS
            sources = [name for name in personal if column.formula and mentions(column.formula, name)]
            if sources and not column.is_search_key:
                personal[column.name] = personal[sources[0]]
        secret, not_theirs = self._with(Action.SECRET), self._with(Action.NOT_THEIRS)
        self.notes.fields = {name: each.note for name, each in self._treated.items() if each.note}
        self._note_fields(not_theirs)
        listed = {column_of(name) for name in (*personal, *secret, *not_theirs)}
        return TableMap(
            identify=self._identify,
            belongs_to=tuple(map(belongs_to, self._owned.links)),
            parts=tuple(self._drafted_parts(listed)),
            not_theirs=tuple(not_theirs),
            category=vocabulary.category_of(self.table),
            erase=EraseAction.ANONYMIZE,
            personal=personal,
            secret=tuple(secret),
            not_personal=tuple(self._only_looking_personal(listed)),
            hide_emails=tuple(dict.fromkeys(self._hidden)),
            replace=dict(self._safer_masks(personal)),
            key_value=self._pairs and key_value_rules(self._context, self._owned, self._owners, self._pairs),
            lookups=dict(lookups(self._context, self.table)),
        )

    def _safer_masks(self, personal: Collection[str]) -> Iterator[tuple[str, str]]:
        """An application can read a blank that it has written, but maybe not a NULL that it never has."""
        finding = (self._identify.email, self._identify.phone)
        fields = (e for e in self._evidence.fields(self.table) if e.name in personal and not e.is_path)
        for each, column in ((each, each.column) for each in fields if each.name not in finding):
            is_checked = column.nullable and any(mentions(check, column.name) for check in self.table.checks)
            if column.formula or self.table.must_differ(column.name) or is_checked:
                continue
            stored = {row[column.name] for row in self.rows}
            is_writing = column.kind is Kind.TEXT and each.holds in (Content.PROSE, Content.NAME)
            is_writing &= not any(map(_SERIALISED.match, stored))
            if not column.nullable:
                yield from [
                    (column.name, blank) for blank in _BLANKS.get(column.kind, ()) if blank in stored
                ][:1]
            elif (
                is_writing
                and "" not in stored
                and len(stored) >= 10
                and (column.length or 99) >= len(_ERASED)
            ):
                yield column.name, _ERASED

    def _only_looking_personal(self, listed: Collection[str]) -> Iterator[str]:
        finding = {self._owned.email, self._owned.phone, *self._owned.mentions, *(self._pairs or ())}
        for name in dict.fromkeys(map(column_of, self._treated)):
            column = self.table.columns[name]
            looks_so = columns.guess(self.table, column) or columns.is_secret(self.table, column)
            if looks_so and name not in listed and name not in finding and not self._identify.contact_id:
                yield name

    def _drafted_parts(self, listed: Collection[str]) -> Iterator[Part]:
        parts = list(self._parts)
        if self._owned.buyers:
            taken = {
                *listed,
                *self.table.primary_key,
                self._owned.email,
                *(n for p in parts for n in p.columns),
            }
            rest = [name for name in self.table.columns if name not in taken]
            note = "What was bought stays with the buyer, and the rest is whose email the row has."
            parts += [DraftPart(rest, {}, note, link=self._owned.buyers[0])] if rest else []
        for part in parts:
            self.notes.parts.append(part.note)
            if part.is_a_guess:
                self._doubt(Risk.WRONG_PERSON, f"{', '.join(part.columns)}: {part.note}")
            links = (belongs_to(part.link),) if part.link else ()
            yield Part(tuple(part.columns), Identify(email=part.email), links)

    def _note_fields(self, not_theirs: Mapping[str, Treatment]) -> None:
        if not_theirs:
            name, first = next(iter(not_theirs.items()))
            more = f" and {len(not_theirs) - 1} more" if len(not_theirs) > 1 else ""
            text = (
                f"{name}{more}: {first.note}. That is not exported, and only redacted. A part"
                " could give it an owner."
            )
            self._doubt(Risk.DATA_LEFT, text)
        filled = {each.name for each in self._evidence.fields(self.table) if each.cells or not self.rows}
        left = [name for name, each in self._treated.items() if each.is_text_left and name in filled]
        if names := ", ".join(dict.fromkeys(map(column_of, left))):
            why = " It is taken to be written for the business." if self._setting.is_work else ""
            self._doubt(Risk.DATA_LEFT, f"An erasure leaves the text in {names}.{why}")

    def _note_links(self) -> None:
        is_confirmed = False
        for link in self._owned.links:
            verdict = self._evidence.verdict(self.table, self._context.row_owners.through(link, self.rows))
            is_confirmed |= verdict.confirms
            self.notes.links.append(str(verdict) if verdict.agreeing or verdict.against else None)
            changes = self.rules.personal or self.rules.secret or self.rules.key_value
            if verdict.firmly_against:
                self._doubt(Risk.WRONG_PERSON, f"By {link.reference}, {verdict}.")
            elif changes and not (verdict.agreeing or self._is_beyond_doubt(link)):
                self._doubt(
                    Risk.WRONG_PERSON, f"{link.reference} is guessed from the name, and no row confirms it."
                )
        if not is_confirmed and (self.rules.personal or self.rules.secret):
            for text in self._owned.doubts:
                self._doubt(Risk.WRONG_PERSON, text)

    def _is_beyond_doubt(self, link: Link) -> bool:
        """Declared, or plainly named with values that are all there."""
        key = link.reference
        target = self._evidence.sample.schema.tables[key.target]
        is_by_name = key in self._evidence.sample.plan.likely_references
        is_likely = is_plain(key, target) or (is_by_name and role(key) <= vocabulary.OWNERS)
        return key.enforced or bool(key.where) or (bool(self.rows) and is_likely)


def _holds_postcodes(each: Field) -> bool:
    fitting = sum(bool(_POSTCODE.fullmatch(text)) for _, text in each.cells)
    return each.column.kind is not Kind.INTEGER and fitting >= 0.8 * len(each.cells) > 0


def _identify(owned: Owned) -> Identify:
    email = Place(owned.email, dict(owned.email_where)) if owned.email and owned.email_where else owned.email
    return Identify(email=email, phone=owned.phone, mention=tuple(owned.mentions) or None)


def belongs_to(link: Link) -> BelongsTo:
    key = link.reference
    pairs = (key.target_columns, key.columns) if link.pointed_at else (key.columns, key.target_columns)
    return BelongsTo(link.parent, dict(zip(*pairs, strict=True)), dict(key.where))
