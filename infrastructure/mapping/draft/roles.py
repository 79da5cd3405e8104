"""What the name of a reference says about the row that it points at."""

from domain.data_map.names import nouns, singular, words
from domain.data_map.schema import Reference, Table
from infrastructure.mapping.draft import vocabulary
from infrastructure.mapping.draft.columns import looks_personal
from infrastructure.mapping.draft.glossary import in_english

_KEY_WORDS = frozenset({"id", "uuid", "fk", "number", "no", "code", "key"})


def role(reference: Reference) -> set[str]:
    """The words of the referring columns, without those of a scope that both tables share."""
    pairs = list(zip(reference.columns, reference.target_columns, strict=True))
    names = [own for own, other in pairs if own != other] or [pairs[0][0]]
    return {in_english(singular(word)) for name in names for word in words(name)} - _KEY_WORDS


def is_plain(reference: Reference, target: Table) -> bool:
    """Named after its target and nothing else: order_id, but not last_order_id."""
    if [words(name) for name in reference.columns] == [words(name) for name in reference.target_columns]:
        return True
    known = {vocabulary.thing(target), *map(in_english, nouns(target.bare_name))}
    known |= {word for name in reference.target_columns for word in words(name)}
    return all(word in known or word.removesuffix("id") in known for word in role(reference))


def claim(reference: Reference, table: Table, person: Table, *, is_contact: bool) -> int:
    """Scores from 0 to 6 how surely the row belongs to the referenced person: 0 is no, 1 is perhaps."""
    thing = vocabulary.thing(table)
    said = role(reference) - set(nouns(table.bare_name)) - _column_prefix(table)
    if thing in vocabulary.ACTS and _is_the_doer(said, thing):
        # Beside a review's reviewer_id, its user_id is who was reviewed.
        return 6
    if said & vocabulary.BYSTANDERS:
        return int(said <= vocabulary.MAKERS and thing in vocabulary.AUTHORED)
    if is_plain(reference, person) or said <= {vocabulary.thing(person)}:
        return 5 if is_contact else 4
    # reported_user and target_account name the object of someone else's action.
    if any(word in vocabulary.OBJECTS for word in said) and not reference.where:
        return 0
    if "owner" in said and thing in vocabulary.WORK_ITEMS:
        return 0
    if thing in vocabulary.DELIVERED:
        return 3 if said & vocabulary.RECIPIENTS else int(bool(reference.where))
    if said & vocabulary.OWNERS or vocabulary.is_part_of(table, person):
        return 2
    # An optional reference with an uninformative name probably does not name the row's owner.
    is_optional = any(table.column(name).nullable for name in reference.columns)
    is_bound = reference.cascades_delete or reference.where or vocabulary.is_sale(table)
    return int(bool(is_bound or not is_optional or looks_personal(table)))


def _is_the_doer(said: set[str], thing: str) -> bool:
    """A vote's voter_id and a report's reported_by, but not its reported_user_id."""
    stems = (thing.removesuffix("e"), thing + thing[-1:])
    return any(said - {"user"} in ({f"{stem}er"}, {f"{stem}ed", "by"}) for stem in stems)


def _column_prefix(table: Table) -> set[str]:
    """Some schemas start every column with the table's initials: wl_user, wl_title."""
    firsts = {words(name)[:1] for name in table.columns}
    return set(*firsts) if len(firsts) == 1 and len(table.columns) > 1 else set()
