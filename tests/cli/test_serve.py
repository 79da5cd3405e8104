import contextlib
import os
import signal
import socket

import psutil
import pytest

from infrastructure.embedded.postgres import Postgres
from infrastructure.embedded.valkey import Valkey
from tests.support.command import installed
from tests.support.people import ANA, BO
from tests.support.processes import is_gone
from tests.support.waiting import wait_for


def family_of(served):
    served.await_log("working")
    family = served.children(recursive=True)
    assert {"postgres", "valkey-server"} <= {process.name() for process in family if not is_gone(process)}
    return family


def test_with_no_servers_set_serve_brings_its_own_keeps_the_data_and_stops_them(deploy):
    site = deploy(embedded=True, launch=installed)
    served = site.serve()
    request = site.client(served).file(ANA.email)
    site.client(served).await_status(request, "completed")
    family = family_of(served)
    servers = [
        process
        for process in family
        if not is_gone(process) and process.name() in ("postgres", "valkey-server")
    ]
    assert [
        process.net_connections("inet")
        for process in servers
        if process.ppid() not in [s.pid for s in servers]
    ] == [[], []]
    assert served.stop() == 0
    assert [process for process in family if not is_gone(process)] == []

    assert "tests" in site.run("keys", "list").stdout
    assert Postgres(site.folder / ".habeas").find_running() is None
    assert "manifest.json" in site.client(site.serve()).download(request).namelist()


@pytest.mark.parametrize("victims", ["serve", "everything", "all but the servers"])
def test_serve_starts_again_after_being_killed(deploy, victims):
    site = deploy(embedded=True)
    served = site.serve()
    request = site.client(served).file(ANA.email, "delete")
    family = family_of(served)
    spared = {"serve": lambda process: True, "everything": lambda process: False}.get(
        victims, lambda process: process.name() in ("postgres", "valkey-server")
    )
    for process in [served, *(process for process in family if not is_gone(process) and not spared(process))]:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.kill()
    if victims == "serve":
        wait_for(lambda: all(map(is_gone, family)), "the orphans to stop")

    served = site.serve()
    api = site.client(served)
    assert api.read(request)["subject_email"] == ANA.email
    api.await_status(api.file(BO.email), "completed")
    served.stop()
    assert all(map(is_gone, family))


def test_a_worker_process_or_server_that_dies_is_started_again(deploy):
    site = deploy(embedded=True)
    served = site.serve()
    api = site.client(served)
    [worker] = [
        process
        for process in family_of(served)
        if not is_gone(process) and "--with-parent" in process.cmdline()
    ]
    worker.kill()
    for server in (Postgres, Valkey):
        server(site.folder / ".habeas").find_running().send_signal(signal.SIGKILL)
    request = wait_for(
        lambda: (
            api.post("/dsar", json={"subject_email": ANA.email, "requester_email": ANA.email})
            .json()
            .get("data")
        )
    )
    wait_for(lambda: api.get(f"/dsar/{request['id']}").json().get("data", {}).get("status") == "completed")
    assert served.logged("the worker process ended and is being started again")


def test_the_master_key_is_out_of_reach_of_the_account_that_root_lends_to_postgres(deploy):
    if os.geteuid() != 0:
        pytest.skip("only root runs PostgreSQL under another account")
    site = deploy(embedded=True)
    modes = [folder.stat().st_mode for folder in (site.folder, *site.folder.parents)]
    assert site.serve().url
    account = Postgres(site.folder / ".habeas").find_running().uids().real
    assert account != 0
    assert (site.folder / ".habeas").stat().st_mode & 0o077 == 0
    assert (site.folder / ".habeas/master.key").stat().st_mode & 0o077 == 0
    assert [folder.stat().st_mode for folder in (site.folder, *site.folder.parents)] == modes


def test_a_port_in_use_is_one_message(deploy):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        result = deploy().run("serve", "--port", port)
    fix = "Choose another --host or --port."
    assert result.returncode == 2
    assert result.stderr == f"Error: Cannot listen on 127.0.0.1:{port}: Address already in use. {fix}\n"


def test_a_calls_id_follows_its_job_into_the_worker_and_no_log_line_is_personal(deploy):
    site = deploy()
    api_process, worker = site.serve("--only", "api"), site.serve("--only", "worker")
    api = site.client(api_process)
    response = api.post("/dsar", json={"subject_email": ANA.email, "requester_email": ANA.email})
    id = response.headers["x-request-id"]
    request = api.await_status(response.json()["data"], "completed")
    api.download(request)
    api.get(f"/dsar/{ANA.email}", params={"email": ANA.email})
    assert id in [entry["request_id"] for entry in api_process.logged("http")]
    wait_for(
        lambda: (id, "fulfil") in [(entry["request_id"], entry["job"]) for entry in worker.logged("job done")]
    )
    logs = api_process.log.read_text() + worker.log.read_text()
    assert "ana.reis" not in logs
    assert request["export_url"].partition("=")[2] not in logs
