"""Fetches a map into the cache. A file is there whole and valid, or not at all."""

import math
import os
import re
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from engine.model import InputError
from instances.catalogue.benchmark import Entry
from instances.catalogue.local import is_map_of
from instances.files import archives
from instances.files.storage import cannot_write, download_folder, replace_file
from instances.formats.ttp import read_cities

Progress = Callable[[int, int], None]  # bytes so far, and in all (0 if unknown)

_TSPLIB = "https://raw.githubusercontent.com/mastqe/tsplib/775541365dc3f7f3cd6faa8d0e206036d2c45e0e"
_TSPLIB95 = (
    "https://raw.githubusercontent.com/rhgrant10/tsplib95/"
    "57e73472ac2bdf64562b0c1cafa058395591da0a/archives/problems/tsp"
)
_HEIDELBERG = "https://comopt.ifi.uni-heidelberg.de/software/TSPLIB95/tsp"
_ALL_MAPS = "ALL_tsp.tar.gz"
_ARTICLE = "https://raw.githubusercontent.com/NikfarjamAdel/Traveling-Thief-Problem/main/Instances"
_TTPLIB = "https://huggingface.co/datasets/makopt/ttplib-data/resolve/main/instances"
_WHOLE_DOWNLOAD = 30  # time-outs
_RETRIES = 4  # when a server is busy
_LONGEST_WAIT = 300  # Hugging Face counts requests over five minutes
_BUSY = (429, 502, 503, 504)
_NAP = 0.25


class MapUnavailable(InputError):
    """This holds for all 120 instances of the map."""


def addresses(entry: Entry) -> list[str]:
    """Of the map, of the instance, and of all maps. TTPQD_BASE_URL stands for every host."""
    places = [(_TSPLIB, f"{entry.map.name}.tsp"), (_TSPLIB95, f"{entry.map.name}.tsp")]
    if entry.article_number:
        places.append((_ARTICLE, f"{entry.name}.ttp"))
    places += [(_TTPLIB, f"{entry.map.name}-ttp/{entry.name}.json"), (_HEIDELBERG, _ALL_MAPS)]
    mirror = os.environ.get("TTPQD_BASE_URL", "").rstrip("/")
    return list(dict.fromkeys(f"{mirror or host}/{path}" for host, path in places))


class _Failure(Exception):
    """Of one address."""

    def __init__(self, cause: str, response: Any = None) -> None:
        super().__init__(cause)
        self.status: int | None = getattr(response, "status_code", None)


def _timeout() -> float:
    text = os.environ.get("TTPQD_TIMEOUT", "20")
    if not text.replace(".", "", 1).isdecimal() or float(text) == 0:
        raise InputError(f"TTPQD_TIMEOUT must be a positive number of seconds, not {text!r}")
    return float(text)


def _cause(error: Exception) -> str:
    from requests import exceptions

    if isinstance(error, exceptions.HTTPError) and error.response is not None:
        return f"the server answered {error.response.status_code} {error.response.reason}"
    if isinstance(error, exceptions.Timeout | TimeoutError) or "timed out" in str(error):
        return "it timed out"
    if isinstance(error, exceptions.ChunkedEncodingError):
        return "the connection broke before the end of the file"
    if bundle := re.search(r"TLS CA certificate bundle, invalid path: (.*)", str(error)):
        return f"the certificate bundle {bundle[1]} is missing. Correct REQUESTS_CA_BUNDLE"
    if isinstance(error, exceptions.SSLError):
        return (
            "the TLS connection failed. Behind a proxy, name its certificate in REQUESTS_CA_BUNDLE"
        )
    if isinstance(error, exceptions.ConnectionError):
        return "there is no connection to the server"
    return str(error)


def _stream(url: str, report: Progress, retries: int) -> Iterator[bytes]:
    """Whatever goes wrong in here is the network's fault, and never the disk's."""
    import requests
    from urllib3 import Retry

    class Patience(Retry):
        def sleep(self, response: Any = None) -> None:
            """In naps, with a report after each, at which the caller may stop."""
            asked = None if response is None else self.get_retry_after(response)
            for _ in range(math.ceil((self.get_backoff_time() if asked is None else asked) / _NAP)):
                report(0, 0)
                time.sleep(_NAP)

    patience = Patience(
        retries,
        read=False,
        status_forcelist=_BUSY,
        backoff_factor=1,
        raise_on_status=False,
        retry_after_max=_LONGEST_WAIT,
    )
    timeout, session = _timeout(), requests.Session()
    for scheme in ("http://", "https://"):
        session.mount(scheme, requests.adapters.HTTPAdapter(max_retries=patience))
    try:
        with session, session.get(url, stream=True, timeout=timeout) as answer:
            answer.raise_for_status()
            deadline = time.monotonic() + _WHOLE_DOWNLOAD * timeout
            size = answer.raw.length_remaining or 0
            for chunk in answer.iter_content(16384):
                yield chunk
                report(answer.raw.tell(), size)
                if time.monotonic() > deadline:  # it trickles on for ever
                    raise TimeoutError
    except (OSError, ValueError) as error:
        raise _Failure(_cause(error), getattr(error, "response", None)) from None


def _check(entry: Entry, arrived: Path) -> None:
    try:
        is_map = is_map_of(entry, read_cities(_member_for(entry, arrived)))
    except InputError as fault:
        raise _Failure(str(fault).replace(str(arrived), "what arrived")) from None
    if not is_map:
        raise _Failure("what arrived does not have the known checksum")


def _member_for(entry: Entry, file: Path) -> Path:
    """The file itself, or the map in TSPLIB's archive."""
    members = archives.members(file, everything=True) or []
    return next((m for m in members if m.name.startswith(f"{entry.map.name}.tsp")), file)


def _fetch(entry: Entry, url: str, report: Progress, retries: int) -> Path:
    target = download_folder() / url.rsplit("/", 1)[1]
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".partial-", dir=target.parent) as staging:
            with (arrived := Path(staging, target.name)).open("wb") as file:
                file.writelines(_stream(url, report, retries))
            _check(entry, arrived)
            replace_file(arrived, target)
    except OSError as error:
        raise cannot_write(download_folder(), error) from None
    return _member_for(entry, target)


def download(entry: Entry, report: Progress) -> Path:
    """Every address is tried before the first busy one is waited for."""
    urls = addresses(entry)
    failures: dict[str, _Failure] = {}
    for retries in (0, _RETRIES):
        for url in urls:
            try:
                return _fetch(entry, url, report, retries)
            except _Failure as failure:
                failures[url] = failure
        urls = [url for url in urls if failures[url].status in _BUSY][:1]
    first = next(iter(failures))
    telling = next((url for url, failure in failures.items() if failure.status != 404), first)
    raise MapUnavailable(
        f"cannot download {telling}: {failures[telling]}. {entry.name} is built from TSPLIB's "
        f"{entry.map.name}.tsp. Get {_TSPLIB}/{entry.map.name}.tsp or {_HEIDELBERG}/{_ALL_MAPS}, "
        f"and put it in {download_folder()}, or name its folder or archive in TTPQD_INSTANCES"
    )
