import base64
import json

from infrastructure.crypto.vault import MasterKey
from tests.support.client import ERASURES, data, refusal
from tests.support.people import ANA, BO, CHIDI

OLD, NEW = (base64.b64encode(bytes([n]) * 32).decode() for n in (1, 2))


def fingerprints(site):
    rows = site.query("SELECT wrapped FROM data_keys UNION ALL SELECT wrapped FROM service_keys")
    return {wrapped[:8] for (wrapped,) in rows}


def fingerprint(key):
    return MasterKey(base64.b64decode(key)).fingerprint


def test_rotating_beside_a_running_service_keeps_everything_working(site):
    access, deletion = site.fulfilled(ANA.email), site.erased(BO.email)
    receipt = f"{ERASURES}/{deletion['erasure_id']}/receipt"
    before = data(site.api.get(receipt)), data(site.api.get("/audit/checkpoint"))
    (site.folder / "kept").write_text(json.dumps(before[1]))
    (site.folder / "jwks").write_text(site.run("audit", "jwks").stdout)
    file = site.folder / ".habeas/master.key"
    old = file.read_text()

    assert site.run("master-key", "rotate").returncode == 0
    assert (data(site.api.get(receipt))["signature"], data(site.api.get("/audit/checkpoint"))) == (
        before[0]["signature"],
        before[1],
    )
    fresh = site.fulfilled(CHIDI.email)
    assert old.strip() not in file.read_text()
    assert fingerprints(site) == {fingerprint(file.read_text())}
    assert data(site.api.post("/dsar/search", json={"email": ANA.email})) == [access]
    assert all(site.api.download(request).testzip() is None for request in (access, fresh))
    assert data(site.api.post("/suppressions/check", json={"email": BO.email}))["erased"]
    (site.folder / "log").write_text(site.run("audit", "export", "--tenant=shop").stdout)
    assert site.run("audit", "verify", "log", "--jwks=jwks", "--checkpoint=kept").returncode == 0


def test_a_process_left_with_only_the_old_key_refuses_instead_of_writing_under_it(make_site):
    site = make_site(top=f'master_key = "{OLD}"')
    request = site.api.file(ANA.email)
    assert "previous_master_keys: is empty" in site.run("master-key", "rotate").stderr
    settings = site.config.read_text()
    site.config.write_text(settings.replace(f'"{OLD}"', f'"{NEW}"\nprevious_master_keys = ["{OLD}"]'))
    assert site.run("master-key", "rotate").stdout.startswith("Wrapped 3 keys")
    body = {"subject_email": BO.email, "requester_email": BO.email}
    assert (
        refusal(site.api.post("/dsar", json=body))
        == refusal(site.api.get(f"/dsar/{request['id']}"))
        == (503, "UNAVAILABLE", None)
    )
    assert fingerprints(site) == {fingerprint(NEW)}
    site.config.write_text(settings.replace(OLD, NEW))
    assert site.run("rebuild").returncode == 0
