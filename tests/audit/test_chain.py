import base64
import hashlib
import json

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

from infrastructure.crypto.verifying import NotVerified, verify_file
from tests.support.client import CONFLICT, ERASURES, data, refusal
from tests.support.command import habeas
from tests.support.people import ANA, BO
from tests.support.site import SHOP_SOURCE
from workers.runner import schedule_recurring_jobs


@pytest.fixture
def site(make_site):
    site = make_site(rest=SHOP_SOURCE.replace("tenants.shop", "tenants.rival"))
    site.client("owner", "rival").file(BO.email)
    site.deletion = site.erased(ANA.email)
    site.fulfilled(BO.email)
    (site.folder / "jwks.json").write_text(site.client().get(f"{site.url}/.well-known/jwks.json").text)
    (site.folder / "kept.json").write_text(site.api.get("/audit/checkpoint").text)
    return site


def exported(site):
    return site.run("audit", "export", "--tenant", "shop").stdout.splitlines()


def verdict(site, lines, kept=None, encoding="utf-8"):
    (site.folder / "log.jsonl").write_text("\r\n".join(lines), encoding)
    try:
        return verify_file(site.folder / "log.jsonl", site.folder / "jwks.json", kept and site.folder / kept)
    except NotVerified as failure:
        return f"FAILED {failure}"


def rehash_in_postgres(site):
    """What someone with full rights to the database, but no master key, can do."""
    previous = bytes(32)
    rows = site.query("SELECT sequence, body FROM events WHERE tenant = 'shop' ORDER BY 1")
    for number, (sequence, body) in enumerate(rows, 1):
        previous = hashlib.sha256(previous + body.encode()).digest()
        site.query(
            "UPDATE events SET sequence = %s, hash = %s WHERE tenant = 'shop' AND sequence = %s",
            number,
            previous,
            sequence,
        )


def test_the_command_verifies_offline_and_exits_1_on_a_change(site, tmp_path):
    log = "\n".join(exported(site))
    (tmp_path / "log").write_text(log)
    (tmp_path / "jwks").write_text(site.run("audit", "jwks").stdout)
    (tmp_path / "kept").write_text(site.run("audit", "checkpoint", "--tenant=shop").stdout)
    good = habeas("audit", "verify", "log", "--jwks", "jwks", "--checkpoint", "kept", cwd=tmp_path)
    assert (good.returncode, good.stdout[:3]) == (0, "OK.")
    assert ("ana.reis" in log, "rival" in log) == (False, False)
    (tmp_path / "log").write_text(log.replace("owner key", "other key", 1))
    bad = habeas("audit", "verify", "log", "--jwks", "jwks", cwd=tmp_path)
    assert (bad.returncode, bad.stdout.partition(" does")[0]) == (1, "FAILED. Line 1: Event 1")
    assert habeas("audit", "verify", "log", "--jwks", "log", cwd=tmp_path).returncode == 2


def test_a_verifier_written_from_the_docs_agrees(site):
    def decode(part):
        return base64.urlsafe_b64decode(part + "==")

    entries = data(site.api.get("/audit/events", params={"limit": 5})) + data(
        site.api.get("/audit/events", params={"after": 5})
    )
    previous = bytes(32)
    for number, entry in enumerate(entries, 1):
        previous = hashlib.sha256(previous + entry["body"].encode()).digest()
        assert (entry["sequence"], entry["hash"], entry["event"]) == (
            number,
            previous.hex(),
            json.loads(entry["body"]),
        )
    checkpoint = data(site.api.get("/audit/checkpoint"))
    header, payload, signature = checkpoint.pop("signature").split(".")
    [key] = json.loads((site.folder / "jwks.json").read_text())["keys"]
    Ed25519PublicKey.from_public_bytes(decode(key["x"])).verify(
        decode(signature), f"{header}.{payload}".encode()
    )
    assert json.loads(decode(header)) == {"alg": "EdDSA", "kid": key["kid"]}
    assert json.loads(decode(payload)) == checkpoint
    assert (checkpoint["sequence"], checkpoint["hash"]) == (len(entries), previous.hex())


def test_any_change_to_the_export_fails_and_names_the_place(site):
    lines = exported(site)
    last = len(lines) - 1
    assert verdict(site, lines, "kept.json", "utf-16").startswith(f"The {last} events of shop are whole")
    for changed, place in [
        (
            [*lines[:3], lines[3].replace('\\"format\\":1', '\\"format\\":2'), *lines[4:]],
            "Event 4 does not match",
        ),
        (
            [*lines[:3], lines[3].replace('"version":', '"version":1', 1), *lines[4:]],
            "Event 4 is filed under another",
        ),
        ([*lines[:3], *lines[4:]], "Event 4 is missing"),
        ([*lines[:3], lines[4], lines[3], *lines[5:]], "Event 4 is missing or out of order"),
        ([*lines[:4], *lines[3:]], "Event 5 is missing or out of order"),
        ([*lines[:3], lines[3][:50], *lines[4:]], "Line 4: this is not event 4"),
        (lines[1:], "Event 1 is missing"),
        (lines[:-1], "with no checkpoint"),
        ([*lines[:-2], lines[-1]], f"ends at event {last - 1}"),
        ([*lines, lines[0]], "goes on after its checkpoint"),
        (
            [*lines[:-2], lines[-1].replace(f'"sequence":{last}', f'"sequence":{last - 1}')],
            '"sequence" is not what was signed',
        ),
        ([], "with no checkpoint"),
    ]:
        found = verdict(site, changed)
        assert found.startswith("FAILED")
        assert place in found


@pytest.mark.parametrize(
    ("tampering", "rehash", "place"),
    [
        (
            "UPDATE events SET body = replace(body, 'owner key', 'other key') WHERE sequence = 2",
            False,
            "Event 2 does not match",
        ),
        (
            "UPDATE events SET body = replace(body, 'owner key', 'other key') WHERE sequence = 2",
            True,
            "Event 2 was changed",
        ),
        ("UPDATE events SET version = 99 WHERE sequence = 2", False, "Event 2 is filed under another"),
        ("DELETE FROM events WHERE sequence = 2", False, "Event 2 is missing"),
        ("DELETE FROM events WHERE sequence = 2", True, "Event 2 is version 3"),
        ("UPDATE events SET sequence = 1000 WHERE sequence = 2", True, "Event 2 is version 3"),
        ("DELETE FROM events WHERE aggregate_id LIKE 'era_%'", True, "it was cut"),
        ("DELETE FROM events WHERE sequence > 20", False, "ends at event 20"),
    ],
)
def test_a_change_in_postgres_fails_even_if_the_hashes_are_worked_out_again(site, tampering, rehash, place):
    site.query(f"{tampering} AND tenant = 'shop'")
    if rehash:
        rehash_in_postgres(site)
    found = verdict(site, exported(site))
    assert found.startswith("FAILED")
    assert place in found


def test_a_rewritten_chain_is_not_signed_even_with_its_checkpoint_removed(site):
    site.query("DELETE FROM events WHERE aggregate_id LIKE 'era_%'")
    rehash_in_postgres(site)
    assert refusal(site.api.get("/audit/checkpoint")) == CONFLICT
    site.query("DELETE FROM checkpoints")
    assert "with no checkpoint" in verdict(site, exported(site))


def test_rolling_the_whole_database_back_shows_only_against_a_kept_checkpoint(site):
    [(old,)], count = (
        site.query("SELECT signature FROM checkpoints WHERE tenant = 'shop'"),
        len(exported(site)) - 1,
    )
    site.api.file(BO.email)
    (site.folder / "later.json").write_text(site.api.get("/audit/checkpoint").text)
    site.query("DELETE FROM events WHERE sequence > %s", count)
    site.query("UPDATE checkpoints SET signature = %s WHERE tenant = 'shop'", old)
    cut = exported(site)
    assert "whole" in verdict(site, cut, "kept.json")
    assert f"ends at event {count}, but the kept checkpoint is at {count + 1}" in verdict(
        site, cut, "later.json"
    )
    site.api.file(ANA.email)
    assert "does not match the kept checkpoint" in verdict(site, exported(site), "later.json")


def test_the_workers_keep_the_stored_checkpoint_up_with_the_log(site):
    def unsigned():
        return (
            site.query("SELECT max(sequence) FROM events WHERE tenant = 'shop'")[0][0]
            - site.services.checkpoints.stored().sequence
        )

    schedule_recurring_jobs(site.habeas)
    site.work()
    site.api.file(BO.email)
    assert unsigned() == 1
    site.clock.advance(seconds=30)
    site.work("sign_head")
    assert unsigned() == 0


def test_a_receipt_says_what_was_done_and_where_and_verifies_until_it_is_changed(site):
    response = site.client("auditor").get(f"{ERASURES}/{site.deletion['erasure_id']}/receipt")
    receipt = data(response)
    assert receipt["tables"] == site.api.erasure_of(site.deletion)["tables"]
    assert receipt["sources"] == {
        "main": {"map_digest": site.services.sources["main"].data_map.digest, "read_back": "passed"}
    }
    [entry] = data(
        site.api.get("/audit/events", params={"after": receipt["chain"]["sequence"] - 1, "limit": 1})
    )
    assert (entry["event"]["type"], entry["hash"]) == ("erasure.executed", receipt["chain"]["hash"])
    assert "ana" not in json.dumps(receipt | {"signature": ""}).lower()
    assert "is unchanged" in verdict(site, [response.text])
    assert "is unchanged" in verdict(site, json.dumps(receipt, indent=2, sort_keys=True).splitlines())
    assert '"tables" is not what was signed' in verdict(site, [response.text.replace("retain", "delete")])
    assert "not signed" in verdict(
        site, [json.dumps(receipt | {"signature": receipt["signature"][:-8] + "A" * 8})]
    )


def test_no_receipt_is_given_for_what_did_not_happen(site):
    pending = site.fulfilled(BO.email, "delete")
    assert refusal(site.api.get(f"{ERASURES}/{pending['erasure_id']}/receipt")) == CONFLICT
    site.query("UPDATE events SET body = replace(body, '\"retain\"', '\"delete\"')")
    assert refusal(site.api.get(f"{ERASURES}/{site.deletion['erasure_id']}/receipt")) == CONFLICT
