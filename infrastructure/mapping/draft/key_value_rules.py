"""What a draft says of each key of a key-value table."""

from domain.data_map.model import KeyValue
from domain.data_map.schema import Kind
from infrastructure.mapping.draft.context import Context
from infrastructure.mapping.draft.evidence import Owners
from infrastructure.mapping.draft.key_values import Pairs, fields_by_key, holds_streets
from infrastructure.mapping.draft.ownership import Owned
from infrastructure.mapping.draft.treatment import Action, Setting, treat
from infrastructure.mapping.sample.contents import Content

_SECRET_KEYS = ("*password*", "*secret*", "*token*")


def key_value_rules(context: Context, owned: Owned, owners: Owners, pairs: Pairs) -> KeyValue:
    """Each key is judged by the links that its rows come through, since one table can serve several."""
    evidence, table = context.evidence, owned.table
    sampled, is_a_work = evidence.sample.rows(table), context.business.is_work(owned)
    ways = {link: context.business.leads_to_work(owned, link) for link in owned.links}
    of_work = {row for link in ways if ways[link] for row in context.row_owners.through(link, sampled)}
    contact = evidence.people.table.name if evidence.people else None
    about_them = [link for link in ways if link.parent == contact and not owned.owns_its_record]
    of_profile = {row for link in about_them for row in context.row_owners.through(link, sampled)}
    treated, own = {}, []
    for each in fields_by_key(evidence, table, pairs):
        rows = {row for row, _ in each.cells}
        is_profile = rows <= of_profile and bool(about_them)
        is_work = 2 * len(rows & of_work) > len(rows) or (not rows and is_a_work)
        setting = Setting(table, is_profile, is_work, False, False, context.catalogue)
        treated[each.name] = treat(each, evidence.tally(each, owners), owners, setting, is_key=True)
        own += [each] if is_profile and treated[each.name].action is Action.MASK else []
    is_profile = len(about_them) == len(ways) > 0
    is_unknown = not treated and not is_a_work
    by_action = {action: [k for k, each in treated.items() if each.action is action] for action in Action}
    is_by_name = table.columns[pairs.key].kind is Kind.TEXT and not is_a_work
    return KeyValue(
        *pairs,
        personal={key: treated[key].category for key in by_action[Action.MASK]},
        secret=(*by_action[Action.SECRET], *(_SECRET_KEYS if is_by_name else ())),
        not_personal=tuple(by_action[Action.LEAVE]) if is_profile else (),
        other_keys="personal" if is_profile or is_unknown else "not_personal",
        phone=tuple(each.name for each in own if each.holds is Content.PHONE),
        street=tuple(each.name for each in own if holds_streets(each)),
    )
