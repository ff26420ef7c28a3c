import dataclasses
import hashlib
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from engine.model import InputError
from instances import catalogue
from instances.locate import locate
from instances.ttp_format import read_instance
from tests.instances.test_instance_files import AS_JSON
from tests.support import FIXTURES, cli

NAME = "eil51_n50_uncorr_01"
BODY = (FIXTURES / "hamlet.ttp").read_bytes()


@pytest.fixture
def server(monkeypatch):
    """A loopback host, and a catalogue that expects the fixture under NAME."""
    released = threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            host.asked.append(self.path)
            if host.mode == "silent":
                released.wait(30)
                return
            status = host.first.pop(0) if host.first else host.status
            self.send_response(status)
            self.send_header("Retry-After", "0")
            self.send_header("Content-Length", str(len(host.body)))
            self.end_headers()
            self.wfile.write(host.body[:50] if host.mode == "cut" else host.body)

        def log_message(self, *_):
            pass

    host = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    host.asked, host.status, host.body, host.mode = [], 200, BODY, "whole"
    host.first = []  # the statuses of the first answers
    threading.Thread(target=host.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setenv("TTPQD_BASE_URL", f"http://127.0.0.1:{host.server_port}")
    expected = {
        "file_sha256": hashlib.sha256(BODY).hexdigest(),
        "checksum": read_instance(FIXTURES / "hamlet.ttp").checksum,
    }
    monkeypatch.setitem(
        catalogue.entries(), NAME, dataclasses.replace(catalogue.entries()[NAME], **expected)
    )
    yield host
    released.set()
    host.shutdown()
    host.server_close()


def test_a_name_is_downloaded_once_with_progress(server):
    reports = []
    path = locate(NAME, lambda done, total: reports.append((done, total)))
    assert path.read_bytes() == BODY and reports[-1] == (len(BODY), len(BODY))
    assert cli("instances", "fetch", NAME).out.strip() == str(path)
    assert server.asked == [f"/{NAME}.ttp"]
    assert cli("instances", "list", NAME, "--json").json["path"] == str(path)


def test_other_benchmark_instances_come_as_json(server):
    server.body = AS_JSON.encode()
    assert read_instance(locate("berlin52_n51_uncorr_02")).city_count == 4
    assert server.asked == ["/berlin52-ttp/berlin52_n51_uncorr_02.json"]


def test_the_users_folders_come_before_the_cache_and_the_network(server, tmp_path, monkeypatch):
    locate(NAME)
    (own := tmp_path / "eil51-ttp" / f"{NAME}.ttp").parent.mkdir()
    own.write_bytes(BODY)
    monkeypatch.setenv("TTPQD_INSTANCES", f"{tmp_path / 'absent'}:{tmp_path}")
    assert locate(NAME) == own and len(server.asked) == 1


@pytest.mark.parametrize(
    ("name", "behaviour", "cause"),
    [
        (NAME, {"status": 404}, "404"),
        (NAME, {"status": 503}, "503"),
        (NAME, {"mode": "cut"}, "broke before the end"),
        (NAME, {"mode": "silent"}, "timed out"),
        (NAME, {"body": BODY.replace(b"70", b"71")}, "checksum"),
        ("berlin52_n51_uncorr_02", {"body": b"<html>Sign in</html>"}, "HTML page"),
    ],
)
def test_a_failed_download_says_why_and_leaves_nothing(
    server, home, monkeypatch, name, behaviour, cause
):
    monkeypatch.setenv("TTPQD_TIMEOUT", "0.5" if behaviour.get("mode") == "silent" else "30")
    vars(server).update(behaviour)
    outcome = cli("instances", "fetch", name)
    assert outcome.code == 2 and cause in outcome.err and "TTPQD_INSTANCES" in outcome.err
    assert list((home / "cache" / "instances").iterdir()) == []


def test_a_server_that_asks_for_patience_is_tried_again_a_few_times(server):
    server.status = 429
    with pytest.raises(InputError, match="429"):
        locate(NAME)
    server.status, server.first = 200, [429, 429]
    assert locate(NAME).read_bytes() == BODY and len(server.asked) == 5 + 3


def test_a_mirror_with_only_the_json_layout_serves_the_articles_instances(server):
    server.first, server.body = [404], AS_JSON.encode()
    assert locate(NAME).name == f"{NAME}.json"


def test_a_tls_failure_is_called_one(server, monkeypatch):
    monkeypatch.setenv("TTPQD_BASE_URL", f"https://127.0.0.1:{server.server_port}")
    with pytest.raises(InputError, match="TLS"):
        locate(NAME)


def test_offline():
    with pytest.raises(InputError, match="no connection.*TTPQD_INSTANCES"):
        locate(NAME)


def test_a_mistyped_name_gets_suggestions_and_no_request(server):
    with pytest.raises(InputError, match="Did you mean a280_n279_uncorr_01"):
        locate("a280_n279_uncor_01")
    assert server.asked == []
