import bz2
import ctypes.util
import gzip
import lzma
import os
import resource
import struct
import subprocess
import sys
import tarfile
import zipfile
import zlib
from pathlib import Path

import pytest

from engine.model import InputError
from instances.formats.ttp import read_instance
from tests.instances.mutation import CASES, FIVE, tarred, zipped
from tests.support import COMMAND, FIXTURES, cli, rows_of, spawn

TEXT, OTHER = (CASES / "five.ttp").read_bytes(), (FIXTURES / "hamlet.ttp").read_bytes()
ONE = {"set/five.ttp": TEXT, "set/README.txt": b"hello", "__MACOSX/set/._five.ttp": b"\0"}
TWO = {"set/five.ttp": TEXT, "set/hamlet.ttp.gz": gzip.compress(OTHER)}
FORMS = {
    "five.ttp.xz": lzma.compress(TEXT),
    "five.ttp.bz2": bz2.compress(TEXT.decode().replace("\n", "\r\n").encode("utf-16")),
    **{f"{method}.zip": zipped(ONE, method) for method in (0, 8, 12, 14)},
    "a.tar": tarred(ONE),
    "a.tgz": gzip.compress(tarred(ONE)),
    "a.tar.bz2": bz2.compress(tarred(ONE)),
    "misnamed.ttp": lzma.compress(tarred(ONE)),
    "climbs.zip": zipped({"../../five.ttp": TEXT}),
}


@pytest.mark.parametrize("name", FORMS)
def test_one_instance_inside_is_simply_read(name, tmp_path):
    Path(name).write_bytes(FORMS[name])
    instance = read_instance(Path(name))
    assert (instance.name, instance.checksum) == ("five", FIVE.checksum)
    assert [path.name for path in tmp_path.rglob("*") if path.is_file()] == [name]


@pytest.mark.parametrize("given", ["both.zip", "both.tar.gz", "folder"])
def test_several_are_all_taken_or_else_must_be_named(given, monkeypatch):
    Path("folder").mkdir()
    for path in ("both.zip", "folder/inner.zip"):
        Path(path).write_bytes(zipped(TWO))
    Path("both.tar.gz").write_bytes(gzip.compress(tarred(TWO)))
    runs = cli("--batch", given, "--iterations", 5, "--json").lines
    assert [run["instance"] for run in runs] == ["five", "hamlet"]
    assert cli("--batch", "--resume", runs[1]["run_dir"], "--iterations", 9).code == 0
    refused = cli("check", given, CASES / "front.x")
    assert refused.code == 2 and "holds 2 files" in refused.err
    assert cli("check", refused.err.split()[-1], CASES / "front.x").code == 0
    monkeypatch.setenv("TTPQD_INSTANCES", given)
    assert cli("check", "five", CASES / "front.x").code == 0


def test_a_study_takes_an_archive():
    Path("both.zip").write_bytes(zipped(TWO))
    Path("s.toml").write_text('instances = "both.zip"\n[algorithms.a]\niterations = 5\n')
    assert cli("study", "s.toml", "--out", "out", "--jobs", 1).code == 0
    assert [row["instance"] for row in rows_of("out/results.csv")] == ["five", "hamlet"]


def rarred(members):
    """RAR 4 without compression, since no free program writes the format."""

    def block(kind, flags, body):
        rest = struct.pack("<BHH", kind, flags, 7 + len(body)) + body
        return struct.pack("<H", zlib.crc32(rest) & 0xFFFF) + rest

    blocks = [b"Rar!\x1a\x07\x00", block(0x73, 0, bytes(6))]
    for name, data in members.items():
        facts = len(data), len(data), 2, zlib.crc32(data), 0x50210000, 20, 0x30, len(name), 0x20
        blocks += [block(0x74, 0x8000, struct.pack("<IIBIIBBHI", *facts) + name.encode()), data]
    return b"".join([*blocks, block(0x7B, 0x4000, b"")])


def test_rar_is_read():
    if not ctypes.util.find_library("archive"):
        pytest.skip("libarchive is not installed")
    Path("my set.rar").write_bytes(rarred({"set\\a b[1].ttp": OTHER, "set\\five.ttp": TEXT}))
    assert read_instance(Path("my set.rar/set/five.ttp")).checksum == FIVE.checksum
    assert read_instance(Path("my set.rar/set/a b[1].ttp")).city_count == 4
    Path("cut.rar").write_bytes(rarred({"five.ttp": TEXT})[:-99])
    with pytest.raises(InputError):
        read_instance(Path("cut.rar"))


def test_rar_without_the_library_says_what_to_do(monkeypatch):
    Path("my set.rar").write_bytes(rarred({"five.ttp": TEXT}))
    monkeypatch.setitem(sys.modules, "libarchive", None)
    with pytest.raises(InputError, match="'archives' extra.*unpack it first"):
        read_instance(Path("my set.rar").absolute())


def test_links_in_a_tar_lead_to_their_member_and_never_out_of_it():
    Path("outside.ttp").write_bytes(OTHER)
    Path("a.tar").write_bytes(tarred({"data/five.ttp": TEXT}))
    links = [
        ("soft/five.ttp", tarfile.SYMTYPE, "../data/five.ttp"),
        ("hard.ttp", tarfile.LNKTYPE, "data/five.ttp"),
        ("out.ttp", tarfile.SYMTYPE, str(Path("outside.ttp").absolute())),
    ]
    with tarfile.open("a.tar", "a") as archive:
        for name, kind, target in links:
            link = tarfile.TarInfo(name)
            link.type, link.linkname = kind, target
            archive.addfile(link)
    for name in ("soft/five.ttp", "hard.ttp"):
        assert read_instance(Path("a.tar", name).absolute()).checksum == FIVE.checksum
    with pytest.raises(InputError, match="no such file"):
        read_instance(Path("a.tar/out.ttp").absolute())


def test_the_oldest_kind_of_tar_is_read():
    data = bytearray(tarred({"five.ttp": TEXT}))
    data[257:512], data[148:156] = bytes(255), b" " * 8
    data[148:155] = b"%06o\0" % sum(data[:512])
    Path("v7.tar").write_bytes(data)
    assert read_instance(Path("v7.tar")).checksum == FIVE.checksum


def test_a_compressed_tar_is_unpacked_once_in_whatever_order_it_is_read(monkeypatch):
    Path("many.tgz").write_bytes(gzip.compress(tarred({f"{k}.ttp": TEXT for k in range(300)})))
    rewinds, rewind = [], gzip._GzipReader._rewind
    monkeypatch.setattr(gzip._GzipReader, "_rewind", lambda self: rewinds.append(rewind(self)))
    for k in reversed(range(300)):
        assert read_instance(Path(f"many.tgz/{k}.ttp")).checksum == FIVE.checksum
    assert len(rewinds) < 2


def test_damaged_zstd_gets_a_message():
    zstd = pytest.importorskip(
        "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
    )
    Path("five.zst").write_bytes(packed := zstd.compress(TEXT))
    assert read_instance(Path("five.zst")).checksum == FIVE.checksum
    Path("bad.zst").write_bytes(packed[:12] + bytes(40) + packed[52:])
    with pytest.raises(InputError, match="zstd data is truncated or damaged"):
        read_instance(Path("bad.zst"))


def test_a_python_without_bz2_and_lzma_lacks_only_those():
    Path("five.xz").write_bytes(lzma.compress(TEXT))
    script = f"""
import sys
sys.modules.update(dict.fromkeys(["bz2", "_bz2", "lzma", "_lzma"]))
from ttpqd_tui.cli.main import run
plain = run(["--batch", {str(CASES / "five.ttp")!r}, "--iterations", "9"])
print(plain, run(["--batch", "five.xz"]))
"""
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert ended.stdout.endswith("0 2\n") and "lacks the module lzma" in ended.stderr


def test_standard_input():
    def piped(data, *arguments):
        return subprocess.run(
            [*COMMAND, *map(str, arguments)], input=data, capture_output=True, check=True
        ).stdout

    assert b"79.7737" in piped(
        (CASES / "solver-log.txt").read_bytes(), "check", CASES / "five.ttp", "-"
    )
    piped(gzip.compress(TEXT), "--batch", "-", "--iterations", 5, "--out", "run")
    assert (
        cli("--batch", "--resume", "run", "--iterations", 9, "--json").json["instance"] == "stdin"
    )


def bombs():
    block = bytes(1 << 24)
    header = tarfile.TarInfo("big.ttp")
    header.size = 200 * len(block)
    names = tarfile.TarInfo("././@LongLink")
    names.type, names.size = tarfile.GNUTYPE_LONGNAME, header.size
    packed = gzip.compress(block, 6) * 200
    lying = bytearray(zipped({"big.ttp": bz2.compress(block) * 200}, zipfile.ZIP_STORED))
    lying[8] = lying[lying.rindex(b"PK\x01\x02") + 10] = zipfile.ZIP_BZIP2
    return {
        "gz": packed,
        "tar": gzip.compress(header.tobuf()) + packed,
        "name": gzip.compress(names.tobuf(tarfile.GNU_FORMAT)) + packed,
        "zip": bytes(lying),
    }


def test_what_unpacks_past_the_limit_is_refused_under_a_cap_on_memory():
    for name, data in bombs().items():
        Path(name).write_bytes(data)
        process = spawn(
            "check",
            name,
            CASES / "front.x",
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30)),
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        )
        assert (
            "more than the limit of 400 MiB" in process.communicate()[1] and process.returncode == 2
        )
