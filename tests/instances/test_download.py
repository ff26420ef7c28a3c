import dataclasses
import gzip
import io
import shutil
import tarfile
import threading
import time
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

import ttpqd_tui as ttp
from engine.cities import digest
from engine.model import InputError
from instances import locate
from instances.catalogue import benchmark, download
from instances.formats.ttp import read_cities
from tests.instances.test_instance_files import AS_JSON
from tests.support import FIXTURES, cli

NAME = "eil51_n50_uncorr_01"
BODY = (FIXTURES / "hamlet.ttp").read_bytes()


@pytest.fixture
def host(monkeypatch):
    """A loopback host. It serves its folder if it has one, and else one body at every path."""
    released = threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            host.asked.append(self.path)
            if host.mode == "silent":
                released.wait(30)
                return
            status, body = host.first.pop(0) if host.first else host.status, host.body
            if host.folder:
                path = host.folder / self.path[1:]
                status, body = (200, path.read_bytes()) if path.is_file() else (404, b"")
            self.send_response(status)
            self.send_header(*host.patience)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body[:50] if host.mode == "cut" else body)

        def log_message(self, *_):
            pass

    host = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    host.asked, host.status, host.body, host.mode, host.folder = [], 200, BODY, "whole", None
    host.first = []  # the statuses of the first answers
    host.patience = "Retry-After", "0"
    threading.Thread(target=host.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setenv("TTPQD_BASE_URL", f"http://127.0.0.1:{host.server_port}")
    yield host
    released.set()
    host.shutdown()
    host.server_close()


@pytest.fixture
def server(host, monkeypatch):
    """With a catalogue that takes the fixture's cities for eil51."""
    checksum = digest("CEIL_2D", read_cities(FIXTURES / "hamlet.ttp"))
    pretended = dataclasses.replace(benchmark.maps()["eil51"], checksum=checksum)
    monkeypatch.setitem(benchmark.maps(), "eil51", pretended)
    return host


def fetch(report=lambda done, total: None):
    return locate.find_map(benchmark.entry_named(NAME), report)[0]


def test_a_map_is_downloaded_once_with_progress(server):
    reports = []
    path = fetch(lambda done, total: reports.append((done, total)))
    assert path.read_bytes() == BODY and reports[-1] == (len(BODY), len(BODY))
    assert fetch() == path and server.asked == ["/eil51.tsp"]


def test_names_need_only_their_map(host, benchmark_data, home):
    host.folder = benchmark_data / "tsplib"
    for name in ("pr1002_n5005_uncorr_04", "pr1002_n1001_bounded-strongly-corr_09"):
        result = cli("--batch", name, "--iterations", 0, "--json").json
        assert (result["benchmark"], result["match"]) == (name, "checksum")
        assert result["f_star"] == benchmark.maps()["pr1002"].f_star
        assert cli("--batch", "--resume", result["run_dir"], "--json").json["z"] == result["z"]
    assert host.asked == ["/pr1002.tsp"]
    printed = cli("instances", "fetch", "@all").out.split()
    assert len(printed) == len(host.asked) == len(list(home.glob("cache/instances/*"))) == 81
    host.folder = home
    path = cli("instances", "fetch", "st70_n69_uncorr_01").out.strip()
    assert ttp.load(path).checksum == benchmark.entry_named("st70_n69_uncorr_01").checksum


def test_the_map_comes_from_whatever_the_user_has(benchmark_data, monkeypatch):
    tsp = benchmark_data / "tsplib" / "eil51.tsp"
    other = benchmark_data / "instances" / "eil51_n150_uncorr_01.ttp"
    for folder in "plain packed other/eil51-ttp renamed moved".split():
        Path(folder).mkdir(parents=True)
    shutil.copy(tsp, "plain")
    shutil.copy(other, "other/eil51-ttp")
    shutil.copy(other, "renamed/mine.ttp")
    Path("moved/eil51.tsp").write_text(tsp.read_text().replace("37 52", "37 53"))
    with tarfile.open("packed/ALL_tsp.tar.gz", "w:gz") as archive:
        for name in ("notes.txt", "eil51.opt.tour.gz", "eil51.tsp.gz"):
            body = gzip.compress(tsp.read_bytes() if ".tsp" in name else b"other")
            (member := tarfile.TarInfo(name)).size = len(body)
            archive.addfile(member, io.BytesIO(body))
    for place in ("plain", "packed", "packed/ALL_tsp.tar.gz", "other", "renamed", "moved:plain"):
        monkeypatch.setenv("TTPQD_INSTANCES", place)
        assert ttp.load(NAME).checksum == benchmark.entry_named(NAME).checksum
    monkeypatch.setenv("TTPQD_INSTANCES", "moved")
    with pytest.raises(InputError, match="eil51.tsp"):
        ttp.load(NAME)


@pytest.mark.parametrize(
    ("refused", "body", "path"),
    [(1, BODY, f"/{NAME}.ttp"), (2, AS_JSON.encode(), f"/eil51-ttp/{NAME}.json")],
)
def test_mirrors_in_the_earlier_layouts_serve(server, refused, body, path):
    server.first, server.body = [404] * refused, body
    assert fetch() == fetch() == locate.find(NAME)
    assert server.asked[refused:] == [path]


def test_the_users_folders_come_before_the_cache_and_the_network(server, tmp_path, monkeypatch):
    server.first = [404]
    fetch()
    (own := tmp_path / "eil51-ttp" / f"{NAME}.ttp").parent.mkdir()
    own.write_bytes(BODY)
    monkeypatch.setenv("TTPQD_INSTANCES", f"{tmp_path / 'absent'}:{tmp_path}")
    assert locate.find(NAME) == own and len(server.asked) == 2


@pytest.mark.parametrize(
    ("behaviour", "cause"),
    [
        ({"status": 404}, "404"),
        ({"status": 503}, "503"),
        ({"mode": "cut"}, "broke before the end"),
        ({"mode": "silent"}, "timed out"),
        ({"body": BODY.replace(b"CEIL_2D", b"GEO")}, "GEO"),
        ({"body": (FIXTURES / "cases" / "five.ttp").read_bytes()}, "checksum"),
        ({"body": b"<html>Sign in</html>"}, "HTML page"),
    ],
)
def test_a_failed_download_says_why_and_leaves_nothing(server, home, monkeypatch, behaviour, cause):
    monkeypatch.setenv("TTPQD_TIMEOUT", "0.5" if behaviour.get("mode") == "silent" else "30")
    vars(server).update(behaviour)
    outcome = cli("instances", "fetch", NAME)
    assert outcome.code == 2 and cause in outcome.err and "TTPQD_INSTANCES" in outcome.err
    assert list((home / "cache" / "instances").iterdir()) == []


def test_a_server_that_asks_for_patience_is_tried_again_a_few_times(server):
    server.status = 429
    with pytest.raises(InputError, match="429"):
        fetch()
    assert len(server.asked) == 4 + 5  # every address, and the first again
    server.status, server.first = 200, [429] * 6
    assert fetch().read_bytes() == BODY and server.asked[-3:] == ["/eil51.tsp"] * 3


def test_a_tls_failure_is_called_one(server, monkeypatch):
    monkeypatch.setenv("TTPQD_BASE_URL", f"https://127.0.0.1:{server.server_port}")
    with pytest.raises(InputError, match="TLS"):
        fetch()


def test_offline_the_message_names_the_file_and_its_place(home):
    outcome = cli("--batch", NAME)
    assert outcome.code == 2 and len(outcome.err.splitlines()) == 1
    assert all(text in outcome.err for text in ("no connection", "eil51.tsp", str(home / "cache")))


def test_a_mistyped_name_gets_suggestions_and_no_request(server):
    with pytest.raises(InputError, match="Did you mean a280_n279_uncorr_01"):
        locate.find("a280_n279_uncor_01")
    assert server.asked == []


@pytest.mark.parametrize("as_date", [False, True])
def test_a_busy_server_is_waited_for_as_long_as_it_asks(server, monkeypatch, as_date):
    waits = []
    monkeypatch.setattr("instances.catalogue.download.time.sleep", waits.append)
    asked = formatdate(time.time() + 200, usegmt=True) if as_date else "200"
    server.first, server.patience = [503, 404, 404, 404, 429], ("Retry-After", asked)
    assert fetch().read_bytes() == BODY and 150 < sum(waits) <= 200


def test_a_length_that_is_stated_twice_is_read(server):
    server.patience = "Content-Length", str(len(BODY))
    reports = []
    assert fetch(lambda *report: reports.append(report)).read_bytes() == BODY
    assert reports[-1] == (len(BODY), len(BODY))


@pytest.mark.parametrize("status", [429, 500, 401, 200])
def test_any_failure_leads_on_to_the_next_address(server, status, monkeypatch):
    server.first = [status]
    if status == 200:  # with a page in place of the map
        checks = [lambda *_: False, download.is_map_of]
        monkeypatch.setattr(download, "is_map_of", lambda *given: checks.pop(0)(*given))
    assert fetch().read_bytes() == BODY and server.asked == ["/eil51.tsp", f"/{NAME}.ttp"]


def test_the_addresses_are_on_several_hosts(monkeypatch):
    monkeypatch.delenv("TTPQD_BASE_URL")
    urls = download.addresses(benchmark.entry_named("u574_n573_uncorr_02"))
    assert len({url.split("/")[2] for url in urls}) == 3
    assert sum(url.endswith("/u574.tsp") for url in urls) == 2


def test_the_last_address_is_tsplibs_own_archive(server):
    (folder := Path("site").absolute()).mkdir()
    with tarfile.open(folder / "ALL_tsp.tar.gz", "w:gz") as archive:
        for name in ("eil51.opt.tour.gz", "eil51.tsp.gz"):
            (member := tarfile.TarInfo(name)).size = len(body := gzip.compress(BODY))
            archive.addfile(member, io.BytesIO(body))
    server.folder = folder
    assert fetch() == fetch() and fetch().name == "eil51.tsp.gz" and len(server.asked) == 4


def test_a_damaged_local_map_is_named_and_the_message_says_where_to_get_one(monkeypatch):
    Path("eil51.tsp").write_bytes(BODY[:300])
    monkeypatch.setenv("TTPQD_INSTANCES", str(Path.cwd()))
    message = cli("instances", "fetch", NAME).err
    assert f"damaged ({Path.cwd() / 'eil51.tsp'}" in message and "ALL_tsp.tar.gz" in message


def test_a_missing_certificate_bundle_is_no_fault_of_the_disk(server, monkeypatch):
    monkeypatch.setenv("TTPQD_BASE_URL", f"https://127.0.0.1:{server.server_port}")
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", "absent.pem")
    with pytest.raises(InputError, match="bundle absent.pem is missing"):
        fetch()


def test_a_hunt_fails_a_map_once(server):
    server.status = 429
    outcome = cli("hunt", "eil51_*", "--jobs", 1)
    assert outcome.code == 1 and outcome.err.count("cannot download") == 1
    assert len(server.asked) <= 9 and "120 of the 120" in outcome.err


def test_a_wait_for_a_busy_server_can_be_stopped(server):
    def stop(done, total):
        raise KeyboardInterrupt

    server.status, server.patience = 429, ("Retry-After", "300")
    with pytest.raises(KeyboardInterrupt):
        fetch(stop)
