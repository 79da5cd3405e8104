import contextlib
import socket
import threading
from collections.abc import Iterator

import click
import structlog

from application.notifications.stranded import log_stranded
from cli.options import read_settings, remember_config
from cli.processes import stop_on_signals, stop_with_parent, worker_processes
from infrastructure.container import Habeas
from infrastructure.settings.loading import Settings
from infrastructure.settings.toml_file import ConfigError
from infrastructure.wiring import open_habeas

log = structlog.get_logger()

LOOPBACK = "127.0.0.1"
DEFAULT_PORT = 8080
PORT = click.IntRange(0, 65535)


@click.command()
@click.option("--host", default=LOOPBACK, show_default=True, help="The address to listen on.")
@click.option("--port", type=PORT, default=DEFAULT_PORT, show_default=True, help="0 picks a free one.")
@click.option("--only", type=click.Choice(["api", "worker"], case_sensitive=False), help="Run just one part.")
@click.option("--probe-port", type=PORT, help="With --only worker: answer /healthz and /readyz here.")
@click.option("--with-parent", is_flag=True, hidden=True)
@remember_config
def serve(host: str, port: int, only: str | None, probe_port: int | None, with_parent: bool) -> None:
    """Run the API and the workers."""
    if probe_port is not None and only != "worker":
        raise click.UsageError("--probe-port goes with --only worker. The API has its probes on --port.")
    settings = read_settings()
    stop = stop_on_signals()
    if with_parent:
        stop_with_parent(stop)
    if only == "worker":
        _run_worker(settings, host, port, probe_port, stop, checks=not with_parent)
    else:
        with (
            listen(host, port) as listener,
            running_api(settings, listener, stop, with_worker=only is None) as habeas,
        ):
            _log_problems(habeas)
            log.info("serving", url=_address(*listener.getsockname()[:2]))
            stop.wait()


def _run_worker(
    settings: Settings,
    host: str,
    port: int,
    probe_port: int | None,
    stop: threading.Event,
    *,
    checks: bool,
) -> None:
    from workers.pool import running_workers
    from workers.probes import answering_probes

    with contextlib.ExitStack() as stack:
        listener = None if probe_port is None else stack.enter_context(listen(host, probe_port))
        habeas = stack.enter_context(open_habeas(settings, _address(host, port)))
        relay = stack.enter_context(running_workers(habeas))
        if listener:
            stack.enter_context(answering_probes(listener, relay))
        if checks:
            _log_problems(habeas)
        log.info("working", probes=_address(*listener.getsockname()[:2]) if listener else None)
        stop.wait()


def listen(host: str, port: int) -> socket.socket:
    try:
        family, *_, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        return socket.create_server(address, family=family, backlog=2048)
    except (OSError, UnicodeError) as error:
        reason = str(getattr(error, "strerror", error)).partition(" (")[0]
        raise ConfigError(
            f"Cannot listen on {host}:{port}: {reason}. Choose another --host or --port."
        ) from None


@contextlib.contextmanager
def running_api(
    settings: Settings, listener: socket.socket, stop: threading.Event, *, with_worker: bool
) -> Iterator[Habeas]:
    host, port = listener.getsockname()[:2]
    with contextlib.ExitStack() as stack:
        habeas = stack.enter_context(open_habeas(settings, _address(host, port)))
        if with_worker:
            stack.enter_context(
                worker_processes(settings.file.workers.processes, settings.path, host, port, stop)
            )
        # Imported only now, while the worker process is busy with its own imports.
        from api.server import serving

        stack.enter_context(serving(habeas, listener))
        yield habeas


def _log_problems(habeas: Habeas) -> None:
    log_stranded(habeas.tenant_store)
    _check_maps(habeas)


def _check_maps(habeas: Habeas) -> None:
    """Runs in the background, so that a slow source delays neither start-up nor deadline timers."""

    def check() -> None:
        for tenant, services in habeas.tenants.items():
            for found in services.sources.check():
                tell = log.error if found.severity == "error" else log.warning
                tell(
                    "map check",
                    tenant=tenant,
                    source=found.source,
                    table=found.table,
                    problem=found.message,
                    fix=found.fix,
                )
        log.info("maps checked")

    threading.Thread(target=check, daemon=True).start()


def _address(host: str, port: int) -> str:
    host = LOOPBACK if host in ("0.0.0.0", "::") else host
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
