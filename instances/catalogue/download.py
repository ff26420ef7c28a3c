"""Fetches a map into the cache. A file is there whole and valid, or not at all."""

import os
import re
import tempfile
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from engine.arrays import Floats
from engine.model import InputError, digest
from instances.catalogue.benchmark import Entry
from instances.files.storage import cannot_write, download_folder
from instances.formats.ttp import read_cities

Progress = Callable[[int, int], None]  # bytes so far, and in all (0 if unknown)

_TSPLIB = "https://raw.githubusercontent.com/mastqe/tsplib/775541365dc3f7f3cd6faa8d0e206036d2c45e0e"
_ARTICLE = "https://raw.githubusercontent.com/NikfarjamAdel/Traveling-Thief-Problem/main/Instances"
_TTPLIB = "https://huggingface.co/datasets/makopt/ttplib-data/resolve/main/instances"
_WHOLE_DOWNLOAD = 30  # time-outs
_RETRIES = 4  # when a server is busy
_LONGEST_WAIT = 300.0  # Hugging Face counts requests over five minutes


def addresses(entry: Entry) -> list[str]:
    """The map, and then the instance, which holds it too. TTPQD_BASE_URL stands for every host."""
    mirror, name = os.environ.get("TTPQD_BASE_URL", "").rstrip("/"), entry.name
    return [
        f"{mirror or _TSPLIB}/{entry.map.name}.tsp",
        *[f"{mirror or _ARTICLE}/{name}.ttp"] * bool(entry.article_number),
        f"{mirror or _TTPLIB}/{entry.map.name}-ttp/{name}.json",
    ]


def is_map_of(entry: Entry, cities: Floats) -> bool:
    return digest("CEIL_2D", cities) == entry.map.checksum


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
    if isinstance(error, exceptions.SSLError):
        return (
            "the TLS connection failed. Behind a proxy, name its certificate in REQUESTS_CA_BUNDLE"
        )
    if isinstance(error, exceptions.ConnectionError):
        return "there is no connection to the server"
    return str(error)


def _fetch(entry: Entry, url: str, report: Progress) -> Path:
    import requests

    target, timeout = download_folder() / url.rsplit("/", 1)[1], _timeout()
    target.parent.mkdir(parents=True, exist_ok=True)
    deadline = time.monotonic() + _WHOLE_DOWNLOAD * timeout
    with tempfile.TemporaryDirectory(prefix=".partial-", dir=target.parent) as staging:
        arrived = Path(staging, target.name)
        with requests.get(url, stream=True, timeout=timeout) as answer, arrived.open("wb") as file:
            answer.raise_for_status()
            for chunk in answer.iter_content(16384):
                file.write(chunk)
                report(answer.raw.tell(), int(answer.headers.get("Content-Length", 0)))
                if time.monotonic() > deadline:  # it trickles on for ever
                    raise TimeoutError
        try:
            if not is_map_of(entry, read_cities(arrived)):
                raise ValueError("what arrived does not have the known checksum")
        except InputError as fault:
            raise ValueError(str(fault).replace(str(arrived), "what arrived")) from None
        return arrived.replace(target)


def _patience(headers: Mapping[str, str], retries: int) -> float:
    """As asked in `Retry-After`, or in `RateLimit`, whose t is the seconds until it is lifted."""
    asked = re.fullmatch(r"(\d+)", headers.get("Retry-After") or headers.get("RateLimit-Reset", ""))
    asked = asked or re.search(r"\b(?:t|reset)=(\d+)", headers.get("RateLimit", ""))
    return min(float(asked[1]) if asked else 2.0**retries, _LONGEST_WAIT)


def download(entry: Entry, report: Progress) -> Path:
    from requests import RequestException

    (url, *others), retries = addresses(entry), 0
    first, wanted = url, f"{entry.map.name}.tsp"
    while True:
        try:
            return _fetch(entry, url, report)
        except InputError:
            raise
        except (RequestException, TimeoutError, ValueError) as error:
            response: Any = getattr(error, "response", None)
            status = getattr(response, "status_code", None)
            if status in (429, 502, 503, 504) and retries < _RETRIES:
                time.sleep(_patience(response.headers, retries))
                retries += 1
            elif status in (403, 404, 410) and others:
                url = others.pop(0)
            else:
                raise InputError(
                    f"cannot download {first if status == 404 else url}: {_cause(error)}. "
                    f"{entry.name} is built from TSPLIB's {wanted}: put that file in "
                    f"{download_folder()}, or name its folder or archive in TTPQD_INSTANCES"
                ) from None
        except OSError as error:
            raise cannot_write(download_folder(), error) from None
