"""A program written against a release keeps working: the OpenAPI document and the public names only grow."""

import copy

import pytest

from api.app import create_app
from api.openapi.document import describe
from application.links import API_ROOT
from tests.upgrades.release import RELEASES, load, public_names

PROMISES = [load(folder / "promised.json.gz") for folder in sorted(RELEASES.iterdir())]
BOUNDS = {"maxLength": 1, "maximum": 1, "maxItems": 1, "minLength": -1, "minimum": -1, "minItems": -1}


def inlined(node, document):
    if isinstance(node, list):
        return [inlined(item, document) for item in node]
    if not isinstance(node, dict):
        return node
    if "$ref" in node:
        *_, group, name = node["$ref"].split("/")
        return inlined(document["components"][group][name], document)
    return {name: inlined(value, document) for name, value in node.items()}


def choices(schema):
    nested = schema.get("anyOf") or schema.get("oneOf")
    return [choice for one in nested for choice in choices(one)] if nested else [schema]


def kinds(schema):
    return {
        str(choice.get("type", "enum" if "enum" in choice else "any")): choice for choice in choices(schema)
    }


def schema_breaks(old, new, place, is_input):
    """An input must take all that it took. An output must give all that it gave, and of no new type."""
    was, now = kinds(old), kinds(new)
    for kind in was.keys() - now.keys() if is_input else now.keys() - was.keys():
        yield f"{place}: {kind}"
    for kind in was.keys() & now.keys():
        yield from _choice_breaks(was[kind], now[kind], place, is_input)


def _choice_breaks(old, new, place, is_input):
    if set(old.get("enum", ())) - set(new.get("enum", ())):
        yield f"{place}: values"
    required = set(old.get("required", ())), set(new.get("required", ()))
    for name in required[1] - required[0] if is_input else required[0] - required[1]:
        yield f"{place}.{name}: required"
    for bound, sign in BOUNDS.items():
        if is_input and bound in new and (bound not in old or sign * new[bound] < sign * old[bound]):
            yield f"{place}: {bound}"
    for name, field in old.get("properties", {}).items():
        if name in new.get("properties", {}):
            yield from schema_breaks(field, new["properties"][name], f"{place}.{name}", is_input)
        else:
            yield f"{place}.{name}: gone"
    for inner in ("items", "additionalProperties"):
        if isinstance(old.get(inner), dict):
            yield from schema_breaks(old[inner], new.get(inner) or {}, f"{place}[]", is_input)


def parts(operation):
    """Each schema of an operation, by where it is."""
    parameters = operation.get("parameters", [])
    found = {
        "in parameters": {
            "type": "object",
            "properties": {parameter["name"]: parameter["schema"] for parameter in parameters},
            "required": [parameter["name"] for parameter in parameters if parameter.get("required")],
        }
    }
    bodies = {"in body": operation.get("requestBody", {})} | {
        f"out {s}": r for s, r in operation["responses"].items()
    }
    for place, body in bodies.items():
        found |= {
            f"{place} {media}": content.get("schema", {})
            for media, content in body.get("content", {}).items()
        }
    return found


def breaks(old, new):
    now = inlined(new["paths"], new)
    for path, methods in inlined(old["paths"], old).items():
        for method, operation in methods.items():
            name, successor = operation["operationId"], now.get(path, {}).get(method)
            kept = parts(successor) if successor and successor["operationId"] == name else {}
            for place, schema in parts(operation).items():
                if place in kept:
                    yield from schema_breaks(schema, kept[place], f"{name} {place}", place.startswith("in"))
                else:
                    yield f"{name} {place}: gone"


def test_no_release_loses_a_route_a_field_a_command_a_flag_or_a_key(site):
    document, names = describe(create_app(site.habeas)), set(public_names())
    for promised in PROMISES:
        assert list(breaks(promised["openapi"], document)) == []
        assert set(promised["names"]) - names == set()


@pytest.mark.parametrize(
    ("change", "is_break"),
    [
        (lambda paths, schemas: paths.pop(f"{API_ROOT}/dsar/sla"), True),
        (lambda paths, schemas: paths[f"{API_ROOT}/dsar"]["get"]["parameters"].pop(), True),
        (lambda paths, schemas: schemas["RequestView"]["properties"].pop("due_at"), True),
        (
            lambda paths, schemas: schemas["RequestView"]["properties"].update(sla_days={"type": "string"}),
            True,
        ),
        (lambda paths, schemas: schemas["NewRequest"]["required"].append("contact_id"), True),
        (lambda paths, schemas: schemas["Extension"]["properties"]["reason"].update(maxLength=10), True),
        (lambda paths, schemas: schemas["Jurisdiction"]["enum"].pop(), True),
        (lambda paths, schemas: schemas["Jurisdiction"]["enum"].append("popia"), False),
        (lambda paths, schemas: schemas["RequestView"]["properties"].update(note={"type": "string"}), False),
    ],
)
def test_the_check_tells_a_break_from_growth(change, is_break):
    old = PROMISES[0]["openapi"]
    new = copy.deepcopy(old)
    change(new["paths"], new["components"]["schemas"])
    assert any(breaks(old, new)) == is_break
