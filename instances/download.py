"""Fetches benchmark instances into the cache. A file is there whole and valid, or not at all."""

import logging
import os
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from engine.model import InputError
from instances import catalogue
from instances.storage import cannot_write, download_folder
from instances.ttp_format import read_instance

Progress = Callable[[int, int], None]  # bytes so far, and in all (0 if unknown)

_ARTICLE = "https://raw.githubusercontent.com/NikfarjamAdel/Traveling-Thief-Problem/main/Instances"
_TTPLIB = "https://huggingface.co/datasets/makopt/ttplib-data/resolve/main/instances"
_WHOLE_DOWNLOAD = 30  # time-outs
_RETRIES = 4  # when a server asks to slow down
_LONGEST_WAIT = 30.0


def addresses(name: str) -> list[str]:
    """Where an instance is published. TTPQD_BASE_URL stands for both hosts, as a mirror would."""
    mirror, entry = os.environ.get("TTPQD_BASE_URL", "").rstrip("/"), catalogue.entries().get(name)
    original = [f"{mirror or _ARTICLE}/{name}.ttp"] * bool(entry and entry.article_number)
    return [*original, f"{mirror or _TTPLIB}/{name.split('_')[0]}-ttp/{name}.json"]


def _timeout() -> float:
    text = os.environ.get("TTPQD_TIMEOUT", "20")
    if not text.replace(".", "", 1).isdecimal() or float(text) == 0:
        raise InputError(f"TTPQD_TIMEOUT must be a positive number of seconds, not {text!r}")
    return float(text)


class _Meter:
    """Pooch's progress bar interface. It also ends a download that trickles on for ever."""

    def __init__(self, report: Progress, seconds: float) -> None:
        self.total, self._done = 0, 0
        self._report, self._deadline = report, time.monotonic() + seconds

    def update(self, count: int) -> None:
        self._done += count
        self._report(min(self._done, self.total or self._done), self.total)
        if time.monotonic() > self._deadline:
            raise TimeoutError

    def reset(self) -> None:
        self._done = 0

    def close(self) -> None:
        pass


def _cause(error: Exception) -> str:
    from requests import exceptions

    if isinstance(error, exceptions.HTTPError) and error.response is not None:
        return f"the server answered {error.response.status_code} {error.response.reason}"
    if isinstance(error, exceptions.Timeout | TimeoutError) or "timed out" in str(error):
        return "it timed out"
    if isinstance(error, exceptions.ChunkedEncodingError):
        return "the connection broke before the end of the file"
    if isinstance(error, exceptions.SSLError):
        return (
            "the TLS connection failed. Behind a proxy, name its certificate in REQUESTS_CA_BUNDLE"
        )
    if isinstance(error, exceptions.ConnectionError):
        return "there is no connection to the server"
    if "hash of downloaded file" in str(error):
        return "what arrived does not have the known checksum"
    return str(error)


def _fetch(name: str, url: str, report: Progress) -> Path:
    import pooch

    pooch.get_logger().setLevel(logging.ERROR)
    entry, timeout = catalogue.entries().get(name), _timeout()
    target = download_folder() / url.rsplit("/", 1)[1]
    known = f"sha256:{entry.file_sha256}" if entry and url.endswith(".ttp") else None
    downloader = pooch.HTTPDownloader(
        progressbar=_Meter(report, _WHOLE_DOWNLOAD * timeout), chunk_size=16384, timeout=timeout
    )
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".partial-", dir=target.parent) as staging:
        arrived = Path(pooch.retrieve(url, known, target.name, staging, downloader=downloader))
        try:
            checksum = read_instance(arrived).checksum
        except InputError as fault:
            raise ValueError(str(fault).replace(str(arrived), "what arrived")) from None
        if entry is not None and entry.checksum not in ("", checksum):
            raise ValueError("what arrived does not have the known checksum")
        return arrived.replace(target)


def download(name: str, report: Progress = lambda done, total: None) -> Path:
    from requests import RequestException

    (url, *others), retries = addresses(name), 0
    _timeout()
    while True:
        try:
            return _fetch(name, url, report)
        except (RequestException, TimeoutError, ValueError) as error:
            response: Any = getattr(error, "response", None)
            status = getattr(response, "status_code", None)
            if status == 429 and retries < _RETRIES:
                asked = response.headers.get("Retry-After", "")
                time.sleep(min(int(asked) if asked.isdecimal() else 2**retries, _LONGEST_WAIT))
                retries += 1
            elif status in (403, 404, 410) and others:
                url = others.pop()
            else:
                raise InputError(
                    f"cannot download {name} from {url}: {_cause(error)}. Try again later, or get "
                    "the file another way and give its path, or name its folder in TTPQD_INSTANCES"
                ) from None
        except OSError as error:
            raise cannot_write(download_folder(), error) from None
