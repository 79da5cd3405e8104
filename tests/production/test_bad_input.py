import json
import socket
import subprocess
from urllib.parse import urlsplit

import pytest

from application.links import API_ROOT
from tests.support.command import HABEAS
from tests.support.people import ANA, BO

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"


def test_generated_calls_get_no_500_and_no_reply_off_the_schema(site, monkeypatch, tmp_path):
    # Otherwise the public routes would answer little but 429.
    monkeypatch.setattr(site.habeas.guard.limiter, "take", lambda *_: None)
    deletion, held = site.fulfilled(ANA.email, "delete"), site.fulfilled(ANA.email, subject_phone=BO.phone)
    ids = [deletion["id"], deletion["erasure_id"], held["id"], site.erased(BO.email)["erasure_id"]]
    (tmp_path / "schemathesis.toml").write_text(
        f"[dictionaries.ids]\nvalues = {json.dumps(ids)}\n"
        '[parameters]\n"path.id" = { dictionary = "ids", probability = 0.8 }'
    )
    options = [
        "--checks",
        CHECKS,
        "--seed=1",
        "--max-examples=12",
        "--phases=examples,coverage,fuzzing",
        "--generation-database=none",
    ]
    result = subprocess.run(
        [
            HABEAS.with_name("schemathesis"),
            "run",
            f"{site.url}/openapi.json",
            "-H",
            f"X-API-Key: {site.key()}",
            *options,
        ],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert result.returncode == 0, result.stdout[-6000:] + result.stderr
    assert site.query("SELECT count(*) > 10 FROM requests") == [(True,)]


@pytest.mark.parametrize("path", [f"{API_ROOT}/dsar", f"{API_ROOT}/public/dsar/begin", "/portal/shop"])
@pytest.mark.parametrize(
    ("header", "start"),
    [
        ("Content-Length: 1000000000", b""),
        ("Transfer-Encoding: chunked", b"11000\r\n" + b" " * 0x11000 + b"\r\n"),
    ],
    ids=["announced", "chunked"],
)
def test_a_body_over_the_limit_is_refused_without_waiting_for_its_end(site, path, header, start):
    with socket.create_connection(("127.0.0.1", urlsplit(site.url).port), timeout=30) as connection:
        connection.sendall(
            f"POST {path} HTTP/1.1\r\nHost: x\r\nX-API-Key: {site.key()}\r\n{header}\r\n\r\n".encode() + start
        )
        assert connection.recv(12) == b"HTTP/1.1 413"
