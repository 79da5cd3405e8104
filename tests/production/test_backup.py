import shutil
import subprocess

from tests.support.client import data
from tests.support.people import ANA, BO


def test_a_dump_restored_with_the_master_key_is_the_whole_service_and_its_owed_work(
    site, postgres, deploy, tmp_path
):
    exported, owed = site.fulfilled(ANA.email), site.api.file(BO.email)
    dump, restored_url = tmp_path / "habeas.dump", postgres.create_database()
    subprocess.run(
        [postgres.psql.with_name("pg_dump"), "--format=custom", f"--file={dump}", site.database_url],
        check=True,
    )
    subprocess.run(
        [postgres.psql.with_name("pg_restore"), "--no-owner", f"--dbname={restored_url}", dump], check=True
    )
    restored = deploy()
    (tmp_path / "habeas.toml").write_text(site.config.read_text().replace(site.database_url, restored_url))
    shutil.copytree(site.folder / ".habeas", tmp_path / ".habeas")

    api = restored.client(restored.serve())
    api.await_status(owed, "completed")
    assert ANA.name.encode() in api.download(exported).read("index.html")
    assert [found["id"] for found in data(api.post("/dsar/search", json={"email": ANA.email}))] == [
        exported["id"]
    ]
    (tmp_path / "log").write_text(restored.run("audit", "export", "--tenant=shop").stdout)
    (tmp_path / "jwks").write_text(site.run("audit", "jwks").stdout)
    assert restored.run("audit", "verify", "log", "--jwks=jwks").returncode == 0
