"""No container engine is needed: the files' own commands and settings are run as plain processes."""

import re
import shutil
from pathlib import Path

import pytest
import yaml

from tests.production.test_metrics import scrape
from tests.support.people import ANA

DEPLOY = Path(__file__).parents[2] / "deploy"


def compose_commands():
    services = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]
    return {name: services[name]["command"] for name in ("migrate", "api", "worker")}


def containers():
    documents = [
        document
        for file in DEPLOY.glob("kubernetes/*.yaml")
        for document in yaml.safe_load_all(file.read_text())
    ]
    pods = [document["spec"]["template"]["spec"] for document in documents if "template" in document["spec"]]
    return {container["name"]: container for pod in pods for container in pod["containers"]}


def on_loopback(command):
    return [{"0.0.0.0": "127.0.0.1", "8080": "0"}.get(part, part) for part in command]


@pytest.mark.parametrize(
    "commands",
    [compose_commands(), {name: found["args"] for name, found in containers().items()}],
    ids=["compose", "kubernetes"],
)
def test_the_commands_run_in_production_on_the_example_settings(
    commands, deploy, postgres, redis_url, mail_server, bucket, monkeypatch, tmp_path
):
    site = deploy(embedded=True)
    shutil.copy(DEPLOY / "config/habeas.toml", tmp_path)
    shutil.copy(tmp_path / "shop.toml", tmp_path / "main.toml")
    for name, value in {
        "PUBLIC_URL": "https://privacy.shop.example",
        "DATABASE_URL": postgres.create_database(),
        "REDIS_URL": redis_url,
        "MASTER_KEY": "A" * 43 + "=",
        "EXPORT_STORE": f"s3://{bucket.name}",
        "METRICS_TOKEN": "hush",
        "PROXY_NETWORK": "127.0.0.1/32",
        "SMTP_URL": f"smtp://127.0.0.1:{mail_server.port}",
        "SOURCE_URL": "sqlite:///shop.db",
    }.items():
        monkeypatch.setenv(f"HABEAS_{name}", value)
    assert site.run(*commands["migrate"]).returncode == 0
    processes = {name: site.serve(*on_loopback(commands[name])[1:]) for name in ("api", "worker")}
    api = site.client(processes["api"])
    urls = {"api": processes["api"].url, "worker": processes["worker"].await_log("working")["probes"]}
    for name, url in urls.items():
        for probe in ("startupProbe", "livenessProbe", "readinessProbe"):
            assert api.get(url + containers()[name][probe]["httpGet"]["path"]).status_code == 200

    api.file(ANA.email, "delete")
    api.file(ANA.email)
    link = re.search(
        r"https://privacy.shop.example(\S+)", mail_server.await_mail(ANA.email, "complete").text
    )[1]
    assert api.get(urls["api"] + link).headers["content-type"] == "application/zip"
    assert not (tmp_path / ".habeas").exists()
    exposed = {series[0] for series in scrape(api, urls["api"], Authorization="Bearer hush")}
    assert set(re.findall(r"habeas_\w+", (DEPLOY / "alerts.yaml").read_text())) <= exposed
    assert [process.stop() for process in processes.values()] == [0, 0]


def test_compose_provides_every_variable_that_the_example_settings_read():
    def variables(file, pattern):
        return {
            name
            for line in (DEPLOY / file).read_text().splitlines()
            if line[:1] != "#"
            for name in re.findall(pattern, line)
        }

    provided = variables("env.example", r"^(\w+)=") | variables("compose.yaml", r"(HABEAS_\w+):")
    assert variables("config/habeas.toml", r"\$\{(\w+)") | variables("compose.yaml", r"\$\{(\w+)") == provided
