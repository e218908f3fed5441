"""Asking Overpass as its operators wish: by name, when a slot is free, and after a rest if it is busy."""

import json
import re
import time
from contextlib import suppress
from http import HTTPStatus
from pathlib import Path
from typing import Any

from ridelab.common.errors import DownloadError
from ridelab.network import download

QUERY_SECONDS = 180
REST_SECONDS = 30
"""The least wait after the server has said that it is busy."""
_BUSY = (HTTPStatus.TOO_MANY_REQUESTS, HTTPStatus.GATEWAY_TIMEOUT)
_SLOT_CHECKS, _SLOT_PAUSE_SECONDS = 40, 5


class Overpass:
    """The time of the next allowed query is kept in `rest_file`, so that a new run rests too."""

    def __init__(self, url: str, rest_file: Path) -> None:
        self.url, self.rest_file = url.rstrip("/").removesuffix("/interpreter"), rest_file

    def ask(self, query: str) -> list[dict[str, Any]]:
        """The elements of a whole answer."""
        import httpx

        cause, data = "", {"data": f"[out:json][timeout:{QUERY_SECONDS}];{query}"}
        with download.client(QUERY_SECONDS + 30) as client:
            for pause in download.pauses():
                if (rest := self._rest_left()) > download.LONGEST_WAIT_SECONDS:
                    cause = f"the server asks to be left alone for {rest / 60:.0f} minutes"
                    break
                time.sleep(max(pause, rest))
                try:
                    self._wait_for_slot(client)
                    return self._elements(client.post(f"{self.url}/interpreter", data=data))
                except httpx.HTTPStatusError as error:
                    cause = f"the server answered {error.response.status_code}"
                    if error.response.is_client_error and error.response.status_code not in _BUSY:
                        break
                except (httpx.HTTPError, httpx.InvalidURL):
                    cause = "no connection"
                except ValueError as error:
                    cause = str(error)[:200]
        raise DownloadError(
            f"Could not fetch streets from Overpass: {cause}. Try again later, which goes on from the parts already "
            "fetched, or give an .osm.pbf extract as the source."
        )

    def _elements(self, response: Any) -> list[dict[str, Any]]:
        if response.status_code in _BUSY or download.retry_after(response):
            self.rest_file.write_text(str(time.time() + max(download.retry_after(response), REST_SECONDS) + 1))
        try:
            answer = response.raise_for_status().json()
            elements, remark = list(answer["elements"]), str(answer.get("remark", ""))
        except (json.JSONDecodeError, LookupError, TypeError):
            raise ValueError("its answer is not Overpass's JSON") from None
        if "error" in remark:  # a query that ran out of time gives part of its answer
            raise ValueError(remark)
        return elements

    def _rest_left(self) -> float:
        with suppress(OSError, ValueError):
            return float(self.rest_file.read_text()) - time.time()
        return 0.0

    def _wait_for_slot(self, client: Any) -> None:
        """A server that does not list its slots has no limit."""
        import httpx

        for _ in range(_SLOT_CHECKS):
            try:
                status = client.get(f"{self.url}/status").text
            except httpx.HTTPError:
                return
            if re.search(r"[1-9]\d* slots? available now", status):
                return
            if waits := re.findall(r"Slot available after.* in (-?\d+) seconds", status):
                time.sleep(min(max(min(map(int, waits)), 0) + 1, download.LONGEST_WAIT_SECONDS))
                return
            if not re.search(r"Rate limit: [1-9]", status):
                return
            time.sleep(_SLOT_PAUSE_SECONDS)
