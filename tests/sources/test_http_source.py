import base64
import json
import re
import threading
from contextlib import contextmanager
from datetime import timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

from application.ports.source import SourceError, SourceStillWorking, WorkOrder
from domain.identity.subject import Subject
from infrastructure.settings.toml_file import ConfigError
from infrastructure.sources.adapter import SourceSettings
from infrastructure.sources.http import source as http_source
from infrastructure.sources.registry import create_sources
from tests.sources.company import Export

SECRET = "whsec_" + base64.b64encode(b"a secret for the tests alone").decode()
ANA = Subject(("1",), ("ana@mail.example",), ("+12025550143",))
ORDER = WorkOrder("dsar_1", ANA)


@contextmanager
def serving(handler, secret=SECRET, **settings):
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.005,)).start()
        url = f"http://127.0.0.1:{server.server_port}/privacy"
        sources = create_sources(
            {"crm": SourceSettings(url=url, folder=Path(), secret=secret, **settings)}, None
        )
        try:
            yield sources
        finally:
            sources.close()
            server.shutdown()


def answering(status, body=b"", headers=(), calls=None):
    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            call = json.loads(self.rfile.read(int(self.headers["content-length"])))
            if calls is not None:
                calls.append(call | {"header": self.headers["webhook-id"]})
            if status is None:
                self.rfile.read()  # Until the caller gives up.
                return
            self.send_response(status)
            for name, text in headers:
                self.send_header(name, text)
            self.end_headers()
            self.wfile.write(body)

    return Handler


def erase(sources, order=ORDER):
    return {name: table.rows for name, table in sources["crm"].erase(order, lambda report: None).items()}


@pytest.fixture
def documented_endpoint(monkeypatch):
    monkeypatch.setenv("CRM_SECRET", SECRET)
    manual = (Path(__file__).parents[2] / "docs/sources.md").read_text(encoding="utf-8")
    module = {"__name__": "endpoint"}
    exec(re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1], module)
    return module["Privacy"]


def test_the_documented_endpoint_exports_restricts_and_erases(documented_endpoint):
    with serving(documented_endpoint) as sources:
        assert sources["crm"].restrict(ORDER, "opt_out") == {"crm.leads": 1}
        assert Export(sources, ANA).rows("leads", "crm") == [{"email": "ana@mail.example", "opt_out": True}]
        assert erase(sources) == erase(sources) == {"crm.leads": 1}
        assert Export(sources, ANA).counts == {"crm.leads": 0}


def test_the_documented_endpoint_refuses_another_secret(documented_endpoint):
    with serving(documented_endpoint, "whsec_b3RoZXI=") as sources, pytest.raises(SourceError, match="401"):
        erase(sources)


def test_a_retry_has_the_same_id_and_another_action_has_another():
    calls = []
    with serving(answering(200, b'{"tables": {}}', calls=calls)) as sources:
        erase(sources)
        erase(sources)
        sources["crm"].restrict(ORDER, "limit")
    assert calls[0] == calls[1]
    assert calls[0]["header"] == calls[0]["id"] != calls[2]["id"]
    assert calls[0]["subject"] == {"contact_id": "1", "email": "ana@mail.example", "phone": "+12025550143"}


def test_each_of_a_persons_addresses_is_asked_about_and_nobody_is_not():
    calls = []
    with serving(answering(200, b'{"tables": {"leads": 1}}', calls=calls)) as sources:
        assert erase(sources, WorkOrder("dsar_1", Subject(emails=("a@x.example", "b@x.example")))) == {
            "crm.leads": 2
        }
        assert erase(sources, WorkOrder("dsar_2", Subject(phones=("n/a",)))) == {}
    assert [call["subject"]["email"] for call in calls] == ["a@x.example", "b@x.example"]


def test_exported_numbers_stay_exact_and_table_names_stay_inside_the_folder():
    body = b'{"tables": {"../x": [{"a": 0.10000000000000000001, "b": {\n"c": 1}}, {"d": "=1"}]}}'
    with serving(answering(200, body)) as sources:
        export = Export(sources, ANA)
    assert "0.10000000000000000001" in export.text("data/crm/___x.json")
    assert export.rows("../x", "crm")[1] == {"d": "=1"}
    assert export.text("data/crm/___x.csv").endswith(",,'=1\n")


@pytest.mark.parametrize(("header", "seconds"), [("120", 120), ("0", 1), ("soon", 30), ("9" * 400, 86400)])
def test_202_means_ask_again(header, seconds):
    handler = answering(202, headers=[("Retry-After", header)])
    with serving(handler) as sources, pytest.raises(SourceStillWorking) as raised:
        erase(sources)
    assert raised.value.retry_after == timedelta(seconds=seconds)


@pytest.mark.parametrize(
    ("status", "body", "retryable"),
    [
        *((status, b"ana@mail.example", True) for status in (408, 429, 503, None)),
        *((status, b'{"tables": {}}', False) for status in (204, 307, 404)),
        *(
            (200, body, False)
            for body in (b"ana@", b"{}", b'{"tables": {"x": -1}}', b'{"tables": {"x": []}}')
        ),
        (200, b'{"tables": {}}' + b" " * 200, False),
    ],
)
def test_other_answers_fail_and_some_are_worth_a_retry(monkeypatch, status, body, retryable):
    monkeypatch.setattr(http_source, "LARGEST_REPLY", 100)
    handler = answering(status, body, [("Location", "/elsewhere")], calls := [])
    patience = timedelta(seconds=30 if status else 0.3)
    with serving(handler, statement_timeout=patience) as sources, pytest.raises(SourceError) as raised:
        erase(sources)
    assert (raised.value.retryable, len(calls)) == (retryable, 1)
    assert "ana@" not in str(raised.value)


def test_a_secret_that_cannot_sign_is_a_settings_mistake():
    with pytest.raises(ConfigError, match="whsec_"):
        create_sources({"crm": SourceSettings(url="http://127.0.0.1/", folder=Path(), secret="whsec_")}, None)
