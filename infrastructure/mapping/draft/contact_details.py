"""The contact table's `identify`: every email that is theirs, those that were, and their phone."""

from collections.abc import Iterator, Mapping

from domain.data_map.model import Identify, Place, Places
from domain.data_map.names import words
from domain.data_map.paths import ANY
from domain.data_map.schema import Kind, Table
from infrastructure.mapping.draft import vocabulary
from infrastructure.mapping.draft.contact_table import ContactTable
from infrastructure.mapping.draft.doubts import Doubt, Risk
from infrastructure.mapping.draft.evidence import Evidence
from infrastructure.mapping.draft.ownership import Owned
from infrastructure.mapping.draft.person_columns import email_column, phone_column
from infrastructure.mapping.draft.references import is_copy
from infrastructure.mapping.draft.row_owners import RowOwners
from infrastructure.mapping.sample.contents import Content
from infrastructure.mapping.sample.fields import Field

_FORMER = frozenset({"old", "previous", "former", "prior"})
_SECOND = frozenset(
    {"2", "alt", "alternate", "alternative", "second", "secondary", "work", "personal", "backup"}
)
_PROVED = frozenset({"verified", "confirmed", "validated"})


class ContactDetails:
    def __init__(
        self, evidence: Evidence, contact: ContactTable, owned: Mapping[str, Owned], owners: RowOwners
    ) -> None:
        self._evidence, self._contact, self._owners = evidence, contact, owners
        self._own = owned[contact.table.name]
        self._linked = [
            each for each in owned.values() if any(k.parent == contact.table.name for k in each.links)
        ]
        self.doubts: list[Doubt] = []
        emails = list(self._emails())
        phones = (f"{t.name}.{column}" for t in self._describing() if (column := phone_column(evidence, t)))
        phone = phone_column(evidence, contact.table) or next(phones, None)
        former = [name for name in self._former_emails() if name not in emails]
        self.identify = Identify(contact.id_column, _places(emails), phone, _places(former))
        if not emails:
            self._doubt(Risk.DATA_LEFT, "No email column was found, so an email alone will find no contact.")

    def _doubt(self, risk: Risk, text: str) -> None:
        self.doubts.append(Doubt(risk, self._contact.table.name, text))

    def _describing(self) -> list[Table]:
        """Where an email or phone is the contact's own. In an address book it may be a friend's."""
        login, found = self._contact.login, list[Table]()
        for owned in self._linked:
            links = [link for link in owned.links if link.parent == self._contact.table.name]
            lists_details = vocabulary.thing(owned.table) in (
                *vocabulary.EMAILS,
                *vocabulary.PHONES,
                "profile",
            )
            is_only_one = any(link.pointed_at or owned.table.is_unique(link.own_columns) for link in links)
            if login and login.table == owned.table.name:
                found.insert(0, owned.table)
            elif (lists_details and not vocabulary.is_mail(owned.table)) or (is_only_one and len(links) == 1):
                found.append(owned.table)
        return found

    def _emails(self) -> Iterator[str | Place]:
        table = self._contact.table
        own = email_column(self._evidence, table)
        yield from filter(None, [own])
        yield from (each.name for each in self._email_fields(table) if _SECOND.intersection(words(each.name)))
        for other in self._describing():
            column = email_column(self._evidence, other)
            is_a_list = vocabulary.thing(other) in vocabulary.EMAILS
            if column and (is_a_list or not own) and (place := self._proved(other, column, is_only=not own)):
                own = column
                yield place

    def _proved(self, table: Table, column: str, *, is_only: bool) -> str | Place | None:
        """Anyone can add a stranger's address to their account, so only one that was confirmed counts."""
        name = f"{table.name}.{column}"
        proof = next((c for c in table.columns.values() if _PROVED.intersection(words(c.name))), None)
        if proof is None or is_only:
            return name
        if proof.kind in (Kind.BOOLEAN, Kind.INTEGER):
            return Place(name, {proof.name: True})
        self._doubt(Risk.DATA_LEFT, f"{name} is not searched by, since it may have unconfirmed addresses.")
        return None

    def _email_fields(self, table: Table) -> list[Field]:
        return [each for each in self._evidence.texts(table) if each.holds is Content.EMAIL]

    def _former_emails(self) -> Iterator[str]:
        contact = self._contact.table
        for owned in (self._own, *self._linked):
            table = owned.table
            direct = Owned(table, [link for link in owned.links_down if link.parent == contact.name])
            owners = self._owners.of(direct, self._evidence.sample.rows(table))
            is_a_copy = any(is_copy(link.reference, table, contact) for link in direct.links)
            for each in self._email_fields(table):
                name = (
                    each.name.replace(ANY, "0")
                    if table is contact
                    else f"{table.name}.{each.name.replace(ANY, '0')}"
                )
                tally = self._evidence.tally(each, owners)
                if tally.others or not tally.owned - tally.own:
                    continue
                if _FORMER.intersection(words(each.name)) or (
                    is_a_copy and each.name == email_column(self._evidence, contact)
                ):
                    self._doubt(
                        Risk.WRONG_PERSON,
                        f"{name} is taken for a former email. Remove it if it need not have been confirmed.",
                    )
                    yield name
                elif vocabulary.is_mail(table) and 2 * len(tally.own) > len(tally.owned):
                    # Not by default: a mail that asks to confirm an address goes to one that may
                    # be a stranger's.
                    self._doubt(
                        Risk.DATA_LEFT,
                        f"{len(tally.owned - tally.own)} of {len(tally.owned)} sampled values of {name}"
                        " are not the"
                        " contact's email. If they are all former ones, add it as `identify.former_email`.",
                    )


def _places(found: list[str | Place] | list[str]) -> Places | None:
    return None if not found else found[0] if len(found) == 1 else tuple(found)
