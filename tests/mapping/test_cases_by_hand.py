"""Each schema in tests/cases can be mapped by hand to its right result."""

import json
import re
import tomllib
from pathlib import Path

import pytest

from domain.identity.identifiers import to_e164
from tests.sources.cells import erased, exported, listed, serve

CASES = Path(__file__).parents[1] / "cases"
RIGHT = tomllib.loads(Path(__file__).with_name("right_results.toml").read_text(encoding="utf-8"))


def each_request():
    for file in sorted(CASES.glob("*.sql")):
        header = dict(re.findall(r"^-- ([\w ]+): (.*)", file.read_text(encoding="utf-8"), re.M))
        asked = json.loads(header["Ask for"])
        region = tomllib.loads(header.get("Tenant", "")).get("phone_region")
        requests = zip(asked if isinstance(asked, list) else [asked], RIGHT[file.stem], strict=True)
        for number, (ask, right) in enumerate(requests, 1):
            for engine in header["Engines"].split(", "):
                yield pytest.param(file, engine, region, ask, right, id=f"{file.stem}-{number}-{engine}")


@pytest.mark.parametrize(("file", "engine", "region", "ask", "right"), list(each_request()))
def test_a_map_by_hand_gives_the_right_result(open_company, file, engine, region, ask, right):
    db = open_company(engine)
    db.run(file.read_text(encoding="utf-8"))
    serve(db, file.with_suffix(".right.toml").read_text(encoding="utf-8"), region)

    phone = ask.get("subject_phone")
    who = db.find(ask.get("contact_id"), ask.get("subject_email"), phone and to_e164(phone, region))
    if "held_between" in right:
        assert sorted(who.candidates) == right["held_between"]
        return

    assert exported(db, who) == listed(right["exported"])
    for text in right.get("shows", ()):
        export = db.export(who)
        assert any(text in export.text(table["json"]) for table in export.manifest["tables"].values())
    assert erased(db, who) == listed(right["erased"])
    assert {name: table.kept for name, table in db.report.items() if table.kept} == right.get("kept", {})
    assert [text for text in right.get("gone", ()) if text in str(db.dump()).lower()] == []
    for query, column in right.get("afterwards", {}).items():
        assert db.column(query) == column
