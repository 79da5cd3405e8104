"""A whole map, drafted from the evidence."""

from msgspec import structs

from domain.data_map.model import DataMap, TraceRules
from infrastructure.mapping.draft.business import Business
from infrastructure.mapping.draft.contact_details import ContactDetails
from infrastructure.mapping.draft.contact_table import ContactTable
from infrastructure.mapping.draft.context import Context
from infrastructure.mapping.draft.doubts import Doubt
from infrastructure.mapping.draft.evidence import Evidence
from infrastructure.mapping.draft.leftovers import trace_decisions
from infrastructure.mapping.draft.person_columns import full_name, username_column
from infrastructure.mapping.draft.references import references_in
from infrastructure.mapping.draft.revision import find_owners
from infrastructure.mapping.draft.row_owners import RowOwners
from infrastructure.mapping.draft.table_draft import TableDraft
from infrastructure.sources.sql.person_names import name_columns


class MapDraft:
    """`doubts` are those about the contact's details. Each of `tables` has its own."""

    def __init__(self, evidence: Evidence, contact: ContactTable | None) -> None:
        table = contact.table if contact else None
        self.references = references = references_in(evidence, table, contact.id_column if contact else "")
        owned = find_owners(evidence, references, contact)
        self.ignored = [
            t for t in evidence.sample.schema.tables.values() if t.name not in owned and not t.is_view
        ]
        owners = RowOwners(evidence, owned)
        business = Business(evidence, owned, owners, references)
        context = Context(evidence, references, owned, owners, business, business.catalogue(self.ignored))
        details = ContactDetails(evidence, contact, owned, owners) if contact else None
        self.doubts: list[Doubt] = details.doubts if details else []
        self.tables = {
            name: TableDraft(context, each, details.identify if details and each.table is table else None)
            for name, each in owned.items()
        }
        rules = {name: draft.rules for name, draft in self.tables.items()}
        if table:
            inferred, name = (
                name_columns(table, (), tuple(rules[table.name].personal)),
                full_name(evidence, table),
            )
            rules[table.name] = structs.replace(
                rules[table.name],
                full_name=name if name and name not in (inferred.parts, inferred.whole) else None,
                username=username_column(table),
            )
        traces = TraceRules("redact", trace_decisions(evidence, self.tables))
        self.map = _without_contradictions(DataMap(rules, tuple(t.name for t in self.ignored), traces))


def _without_contradictions(data_map: DataMap) -> DataMap:
    """What the contact is found by is masked, whatever its own table made of it."""
    tables = {}
    for name, rules in data_map.tables.items():
        erased = data_map.erased_columns(name)
        tables[name] = structs.replace(
            rules,
            not_personal=tuple(column for column in rules.not_personal if column not in erased),
            not_theirs=tuple(column for column in rules.not_theirs if column not in erased),
        )
    return structs.replace(data_map, tables=tables)
