"""The requests of each schema in tests/cases, with their right results."""

import json
import re
import tomllib
from pathlib import Path

import pytest

from domain.identity.identifiers import to_e164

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


def asked_for(db, ask, region):
    phone = ask.get("subject_phone")
    return db.find(ask.get("contact_id"), ask.get("subject_email"), phone and to_e164(phone, region))
