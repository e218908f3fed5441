"""A Prefect API for the length of a block: the one that Prefect's own settings name, or else a private one."""

import os
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any

from ridelab.flows.engine.server import PrivateServer, ServerError, private_server

# Prefect reads these when it is imported.
QUIET = {
    "DO_NOT_TRACK": "1",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
    "PREFECT_LOGGING_INTERNAL_LEVEL": "CRITICAL",
}
CONNECT_SECONDS = 20


@contextmanager
def prefect_api(*, with_scheduler: bool = False, meanwhile: Callable[[], None] = lambda: None) -> Iterator[str]:
    """Prefect may be imported, and flows run, inside this block. Yields the API's address.

    A private server fires schedules only `with_scheduler`. `meanwhile` is called while it starts.
    """
    if callers := _callers_api():
        meanwhile()
        yield callers
        return
    with _environment({name: value for name, value in QUIET.items() if name not in os.environ}), ExitStack() as stack:
        server = None
        # Reading profiles takes importing Prefect, and that takes seconds in which a server can be starting.
        if not os.environ.get("PREFECT_API_URL"):
            server = stack.enter_context(private_server(with_scheduler))
        if url := _configured_api():
            stack.close()
            server = None
        meanwhile()
        with _using(url) if server is None else _using_private(server) as url:
            yield url


def _callers_api() -> str | None:
    """Inside a user's own flow or task, the server is theirs, even if it is Prefect's temporary one."""
    if "prefect.context" not in sys.modules:
        return None
    from prefect.context import FlowRunContext, TaskRunContext

    running = FlowRunContext.get() or TaskRunContext.get()
    return str(running.client.api_url) if running else None


def _configured_api() -> str:
    """The environment counts as it is now, not as it was when Prefect was imported, unless settings are in force."""
    from prefect.context import GLOBAL_SETTINGS_CONTEXT, get_settings_context
    from prefect.settings import Settings

    context = get_settings_context()
    settings = Settings() if context is GLOBAL_SETTINGS_CONTEXT else context.settings
    return settings.api.url or os.environ.get("PREFECT_API_URL", "")


@contextmanager
def _using(url: str) -> Iterator[str]:
    with _pointed_at(url, {}):
        if fault := api_fault():
            raise ServerError(f"The Prefect API at {url} {fault}")
        yield url


@contextmanager
def _using_private(server: PrivateServer) -> Iterator[str]:
    from prefect.settings import PREFECT_LOGGING_TO_API_ENABLED

    url = server.wait_until_ready()
    with _environment(_past_proxies()), _pointed_at(url, {PREFECT_LOGGING_TO_API_ENABLED: False}):
        yield url


@contextmanager
def _pointed_at(url: str, settings: dict[Any, Any]) -> Iterator[None]:
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker
    from prefect.settings import PREFECT_API_URL, temporary_settings

    with temporary_settings({PREFECT_API_URL: url} | settings):
        try:
            yield
        finally:
            EventsWorker.drain_all(timeout=5)
            APILogWorker.drain_all(timeout=5)


def api_fault() -> str | None:
    """Why Prefect's client cannot use the API that its settings name, with the remedy; None if it can."""
    import httpx
    from prefect import get_client

    try:
        with get_client({"timeout": CONNECT_SECONDS}, sync_client=True) as client:
            client.read_flows(limit=1)
            client.raise_for_api_version_mismatch()
    except httpx.HTTPStatusError as error:
        if (status := error.response.status_code) in (401, 403):
            return f"refuses these credentials ({status}). Set PREFECT_API_AUTH_STRING or PREFECT_API_KEY."
        remedy = "Look at its log." if status >= 500 else "PREFECT_API_URL must name the API, which ends in /api."
        return f"answers with status {status}. {remedy}"
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        if "CERTIFICATE_VERIFY_FAILED" in str(error):
            return "has a certificate that is not trusted. Name its authority's file in PREFECT_API_SSL_CERT_FILE."
        return f"does not answer ({error}). Start that server, or unset PREFECT_API_URL here and in Prefect's profile."
    except (ImportError, OSError, RuntimeError, ValueError) as error:
        return f"cannot be used: {str(error).rstrip('.')}. Check PREFECT_API_URL, and any proxy or certificate setting."
    return None


def _past_proxies() -> dict[str, str | None]:
    """The variables that let clients reach loopback. httpx fails on any proxy that it cannot use, needed or not."""
    import httpx

    bypass = ",".join(filter(None, [os.environ.get("no_proxy") or os.environ.get("NO_PROXY"), "127.0.0.1"]))
    changes: dict[str, str | None] = {"no_proxy": bypass}
    for name, proxy in os.environ.items():
        if name.lower() in ("all_proxy", "http_proxy", "https_proxy") and "://" in proxy:
            try:
                httpx.HTTPTransport(proxy=proxy, verify=False).close()
            except (ImportError, ValueError, httpx.InvalidURL):
                changes[name] = None
    return changes


@contextmanager
def _environment(values: Mapping[str, str | None]) -> Iterator[None]:
    """None unsets a variable."""

    def apply(values: Mapping[str, str | None]) -> None:
        for name, value in values.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value

    before = {name: os.environ.get(name) for name in values}
    apply(values)
    try:
        yield
    finally:
        apply(before)
