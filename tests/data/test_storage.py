"""`data add` and `data fetch`, on a two-file dataset and a server on this machine."""

import hashlib
import io
import json
import stat
import subprocess
import sys
import tarfile
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest

import accbench
from accbench import Card, Component, DataError, Recording, hookimpl
from accbench.readers import archives

FILES = {"set/a/one.txt": b"0 0 1\n" * 100, "set/b/two.txt": b"0 1 0\n" * 100}
BLOBS = ("53bcadf98155e122be89c66de39d694e000a6627", "f76c2b656abb14872ef54b9fd16d7b17828cc4ae")
"""As `git hash-object` gives them."""


def tar_of(files, wrap="repo-abc/"):
    out = io.BytesIO()
    with tarfile.open(fileobj=out, mode="w:gz") as tar:
        for name, content in files.items():
            info = tarfile.TarInfo(wrap + name)
            info.size = len(content)
            tar.addfile(info, io.BytesIO(content))
    return out.getvalue()


def zip_of(files, wrap="repo-abc/"):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(wrap + name, content)
    return out.getvalue()


def saved(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
    return path


def held(root):
    return {p.relative_to(root).as_posix(): p.read_bytes() for p in root.rglob("*.txt")}


@pytest.fixture
def server():
    """Answers with each of `replies` in turn, then repeats the last. A reply is a status, a body
    and the length to promise."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            status, body, length = found.replies[min(found.asked, len(found.replies) - 1)]
            found.asked += 1
            self.send_response(status)
            if length is not None:
                self.send_header("Content-Length", str(length))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *arguments):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as found:
        found.asked, found.replies = 0, [(200, tar_of(FILES), None)]
        found.url = f"http://127.0.0.1:{found.server_port}/archive.tar.gz"
        threading.Thread(target=found.serve_forever, args=[0.01], daemon=True).start()
        yield found
        found.shutdown()


@pytest.fixture(autouse=True)
def datasets(tmp_path, server, monkeypatch):
    """`public` has an address and checksums; `private` has neither.

    `parts` lists optional files by git blob id, and `derived` reads the files of `public`.
    """
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    sums = "".join(f"{hashlib.sha256(v).hexdigest()}  {k}\n" for k, v in FILES.items())
    checksums = saved(tmp_path / "checksums", sums.encode())

    class Private:
        card = Card("private", stored=True)

        def __init__(self, root):
            self.root = root

        def subjects(self):
            return [path.stem for path in self.root.rglob("*.txt")]

        def recordings(self, subject):
            yield Recording(subject, subject, np.loadtxt(next(self.root.rglob(f"{subject}.*"))), 10)

    class Public(Private):
        card = Card("public", stored=True, url=server.url, checksums=checksums)

    blobs = f"{BLOBS[0]} ?set/a/one.txt\n{BLOBS[1]} ?set/b/two.txt\n"

    class Parts(Private):
        card = Card(
            "parts", stored=True, url=server.url, checksums=saved(tmp_path / "ids", blobs.encode())
        )

    class Derived(Private):
        card = Card("derived", stored=True, url=server.url, files_of="public")

    class Plugin:
        @hookimpl
        def accbench_datasets(self):
            return [Component(one.card.name, one) for one in (Public, Private, Parts, Derived)]

    with accbench.use_plugin(Plugin()):
        yield


def test_fetch_downloads_once(cli, server, home):
    assert not accbench.dataset_info("public")["present"]
    assert json.loads(cli("data", "fetch", "public", "--json").out)["present"]
    assert held(home / "data" / "public") == FILES
    assert "already present" in cli("data", "fetch", "public").err
    assert server.asked == 1


BROKEN = {
    "connection cut": (200, tar_of(FILES)[:80], len(tar_of(FILES))),
    "cut with no length": (200, tar_of(FILES)[:120], None),
    "server error": (503, b"", 0),
    "a web page": (200, b"<html>Sign in</html>", None),
    "empty": (200, b"", 0),
    "another version": (200, tar_of(FILES | {"set/b/two.txt": b"0 0 0\n"}), None),
    "a file short": (200, tar_of({"set/a/one.txt": FILES["set/a/one.txt"]}), None),
}


@pytest.mark.parametrize("fault", BROKEN)
def test_a_broken_download_is_retried(server, fault):
    server.replies.insert(0, BROKEN[fault])
    assert held(accbench.fetch_data("public")) == FILES
    assert server.asked == 2


@pytest.mark.parametrize("fault", BROKEN)
def test_a_download_that_stays_broken_leaves_nothing_in_the_way(cli, server, home, fault):
    good, server.replies = server.replies, [BROKEN[fault]]
    outcome = cli("data", "fetch", "public")
    assert outcome.code == 2
    assert "accbench data add public PATH" in outcome.err
    assert ".staging" not in outcome.err
    assert [p for p in home.rglob("*") if p.is_file() and p.suffix != ".lock"] == []
    server.replies = good
    assert cli("data", "fetch", "public").code == 0


def test_fetch_mends_a_file_damaged_since():
    root = accbench.fetch_data("public")
    (root / "set/a/one.txt").write_text("oops")
    assert held(accbench.fetch_data("public")) == FILES


def test_a_dataset_made_from_another_is_fetched_and_added_as_that_one(cli, tmp_path, home):
    assert "data fetch public" in cli("audit", "--dataset", "derived").err
    assert accbench.fetch_data("derived") == home / "data" / "public"
    assert accbench.add_data("derived", saved(tmp_path / "a", zip_of(FILES))).name == "public"
    assert sorted(accbench.get_dataset("derived").subjects()) == ["one", "two"]
    assert accbench.dataset_info("derived")["path"] == str(home / "data" / "public")


def test_optional_files_add_up_and_fetch_brings_the_rest(tmp_path, server):
    one, two = ({name: content} for name, content in FILES.items())
    assert held(accbench.add_data("parts", saved(tmp_path / "a", zip_of(one)))) == one
    server.replies = [(200, tar_of(two), None)]
    assert held(accbench.fetch_data("parts")) == FILES


@pytest.mark.parametrize(
    ("files", "cause"),
    [({"other.txt": b"1"}, "lacks 2 of the 2"), (FILES | {"set/b/two.txt": b"1"}, "failed for")],
)
def test_optional_files_must_match_and_one_is_needed(tmp_path, files, cause):
    with pytest.raises(DataError, match=cause):
        accbench.add_data("parts", saved(tmp_path / "a", zip_of(files)))


def test_what_cannot_be_fetched_says_how_to_add_it(cli, server):
    assert "data add private PATH" in cli("data", "fetch", "private").err
    assert "data add public PATH" in cli("data", "fetch", "public", "--url", "a.tar.gz").err
    assert "ready to use" in cli("data", "fetch", "respeck-sim").err
    assert server.asked == 0


@pytest.mark.parametrize("pack", [tar_of, zip_of])
@pytest.mark.parametrize("wrap", ["", "./", "repo/deeper/"])
def test_add_finds_the_listed_files_at_any_depth(tmp_path, pack, wrap):
    archive = saved(tmp_path / "download", pack(FILES | {"notes.txt": b"hello"}, wrap))
    assert held(accbench.add_data("public", archive)) == FILES


@pytest.mark.parametrize("given", ["mine", "mine/set"])
def test_add_takes_a_folder(tmp_path, given):
    for name, content in FILES.items():
        saved(tmp_path / "mine" / name, content)
    assert held(accbench.add_data("public", tmp_path / given)) == FILES
    assert held(tmp_path / "mine") == FILES


def test_a_failed_checksum_names_the_file_and_keeps_what_was_there(cli, tmp_path):
    root = accbench.add_data("public", saved(tmp_path / "good.zip", zip_of(FILES)))
    bad = saved(tmp_path / "bad.zip", zip_of(FILES | {"set/b/two.txt": b"0 0 0\n"}))
    outcome = cli("data", "add", "public", bad)
    assert outcome.code == 2
    assert "checksum failed for set/b/two.txt" in outcome.err
    assert held(root) == FILES


@pytest.mark.parametrize("pack", [tar_of, zip_of])
@pytest.mark.parametrize("name", ["../out.txt", "a/../../../../out.txt", "..\\out.txt", "ABSOLUTE"])
@pytest.mark.parametrize("dataset", ["public", "private"])
def test_no_member_lands_outside_its_folder(tmp_path, pack, name, dataset):
    name = name.replace("ABSOLUTE", str(tmp_path / "out.txt"))
    archive = saved(tmp_path / "archive", pack({name: b"0 0 1\n"} | FILES, wrap=""))
    with pytest.raises(DataError, match="outside its folder"):
        accbench.add_data(dataset, archive)
    assert list(tmp_path.rglob("*.txt")) == []


@pytest.mark.parametrize("kind", [tarfile.SYMTYPE, tarfile.LNKTYPE, tarfile.FIFOTYPE, "zip"])
def test_links_and_devices_are_refused(tmp_path, kind):
    path = tmp_path / "archive"
    if kind == "zip":
        with zipfile.ZipFile(path, "w") as archive:
            link = zipfile.ZipInfo("set")
            link.external_attr = stat.S_IFLNK << 16
            archive.writestr(link, str(tmp_path))
    else:
        with tarfile.open(path, "w") as tar:
            info = tarfile.TarInfo("set")
            info.type, info.linkname = kind, str(tmp_path)
            tar.addfile(info)
    with pytest.raises(DataError, match="a link or device"):
        accbench.add_data("private", path)


def test_an_archive_that_expands_too_far_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(archives, "MAX_BYTES", 1000)
    with pytest.raises(DataError, match="unpacks to more than"):
        accbench.add_data("private", saved(tmp_path / "big.zip", zip_of(FILES)))


@pytest.mark.parametrize("pack", [tar_of, zip_of])
def test_a_damaged_archive_gives_its_files_or_a_clear_error(tmp_path, pack):
    whole = pack(FILES)
    refused = 0
    for at in range(0, len(whole), 7):
        for content in (whole[:at], whole[:at] + bytes([whole[at] ^ 0xFF]) + whole[at + 1 :]):
            try:
                root = accbench.add_data("public", saved(tmp_path / "archive", content))
            except DataError:
                refused += 1
            else:
                assert held(root) == FILES
    assert refused > len(whole) / 7


def test_a_tar_whose_own_checksum_fails_is_refused(tmp_path):
    whole = tar_of(FILES)
    archive = saved(tmp_path / "archive", whole[:-8] + bytes(4) + whole[-4:])
    with pytest.raises(DataError, match="damaged"):
        accbench.add_data("private", archive)


def test_a_member_that_is_both_file_and_folder_is_a_clear_error(tmp_path):
    archive = saved(tmp_path / "archive", tar_of({"a": b"", "a/b.txt": b""}))
    with pytest.raises(DataError, match="Cannot copy"):
        accbench.add_data("private", archive)


def test_data_without_checksums_is_overwritten_only_when_asked(cli, tmp_path, home):
    other = {"new.txt": b"1 0 0\n" * 9}
    assert cli("data", "add", "private", saved(tmp_path / "1.zip", zip_of(FILES, ""))).code == 0
    second = saved(tmp_path / "2.zip", zip_of(other, ""))
    assert "--replace" in cli("data", "add", "private", second).err
    assert held(home / "data" / "private") == FILES
    assert cli("data", "add", "private", second, "--replace").code == 0
    assert held(home / "data" / "private") == other


@pytest.mark.parametrize("name", ["../up", "a/b", ".hidden", ""])
def test_a_name_cannot_be_a_path(cli, tmp_path, name):
    assert "cannot name a dataset" in cli("data", "add", name, tmp_path).err


def test_a_misspelt_name_suggests_the_dataset(cli, tmp_path):
    archive = saved(tmp_path / "archive.zip", zip_of(FILES))
    assert "did you mean the dataset 'respeck'" in cli("data", "add", "respek", archive).err


KILLED_AT_A_RENAME = """
import os, sys, accbench
rename, left = os.rename, int(sys.argv[2])
def dying(*paths):
    global left
    if not left:
        os._exit(9)
    left -= 1
    rename(*paths)
os.rename = dying
accbench.add_data("mine", sys.argv[1], replace=True)
"""


def folder_of(root, subject):
    saved(root / "a.csv", b"x,y,z\n" + b"0,0,1\n" * 50)
    saved(
        root / "recordings.csv", f"file,subject,label,rate_hz\na.csv,{subject},still,10\n".encode()
    )
    return root


@pytest.mark.parametrize(("renames", "survivor"), [(1, "old"), (2, "new")])
def test_a_kill_while_replacing_leaves_one_whole_dataset(tmp_path, home, renames, survivor):
    accbench.add_data("mine", folder_of(tmp_path / "old", "old"))
    new = folder_of(tmp_path / "new", "new")
    killed = subprocess.run([sys.executable, "-c", KILLED_AT_A_RENAME, new, str(renames)])
    assert killed.returncode == 9

    def subjects():
        dataset = accbench.get_dataset("mine")
        return [one.subject for name in dataset.subjects() for one in dataset.recordings(name)]

    assert subjects() == [survivor]
    with pytest.raises(DataError, match="--replace"):
        accbench.add_data("mine", new)
    assert subjects() == [survivor]
    assert accbench.add_data("mine", new, replace=True) == home / "data" / "mine"
    assert subjects() == ["new"]
    assert list(home.rglob("a.csv")) == [home / "data" / "mine" / "a.csv"]
