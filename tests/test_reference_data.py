"""Fetching the reference data, from a server on this machine."""

import functools
import gzip
import hashlib
import http.server
import io
import json
import os
import re
import socket
import threading

import pandas as pd
import pytest
import rdata
import requests

from tools import reference_data as reference

NAME, CONTENT = "tracers/cell.txt", b"V\tI\r\n0\t1\r\n"
ENTRY = {"github": "a cell.txt", "sha256": hashlib.sha256(CONTENT).hexdigest()}


class SkippedError(Exception):
    pass


def skip(reason):
    raise SkippedError(reason)


class Handler(http.server.SimpleHTTPRequestHandler):
    def do_GET(self):
        if self.path != "/hang-up":
            super().do_GET()

    def log_message(self, *arguments):
        pass


@pytest.fixture
def served(tmp_path, monkeypatch):
    """The folder that stands in for GitHub, on a machine with no copy of the data."""
    public = tmp_path / "public"
    public.mkdir()
    (public / "a cell.txt").write_bytes(CONTENT)
    monkeypatch.delenv(reference.VARIABLE, raising=False)
    monkeypatch.setenv("PVLIB_COURSE_DATA", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(reference, "FILES", {NAME: ENTRY})
    handler = functools.partial(Handler, directory=public)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        monkeypatch.setattr(reference, "GITHUB", f"http://127.0.0.1:{server.server_port}")
        yield public
        server.shutdown()


def test_every_source_is_pinned():
    for name, source in reference.FILES.items():
        assert len({"github", "laboratory", "missing"} & set(source)) == 1, name
        if "github" in source:
            assert re.fullmatch("[0-9a-f]{40}", source["github"].split("/")[2]), name
        assert source.get("convert") in (None, *reference.CONVERSIONS), name


@pytest.mark.parametrize("name", [n for n, entry in reference.FILES.items() if "sha256" in entry])
def test_the_data_in_use_has_its_hash(reference_data, name):
    content = (reference_data / name).read_bytes()
    assert reference.fingerprint(name, content) == reference.FILES[name]["sha256"]


def test_a_copy_on_this_machine_comes_first(served, monkeypatch):
    monkeypatch.setenv(reference.VARIABLE, str(served))
    assert reference.folder(skip) == served


def test_a_file_is_fetched_once_and_again_if_damaged(served):
    path = reference.folder(skip) / "tracers" / "cell.txt"
    path.write_bytes(b"damaged")
    assert reference.folder(skip).glob("tracers/*") == [path]
    (served / "a cell.txt").unlink()
    assert (reference.folder(skip) / NAME).read_bytes() == CONTENT


def test_a_folder_is_filled_when_used_as_a_path(served):
    assert os.listdir(reference.folder(skip) / "tracers") == ["cell.txt"]


def test_a_wrong_hash_fails_and_keeps_nothing(served):
    (served / "a cell.txt").write_bytes(b"other")
    folder = reference.folder(skip)
    with pytest.raises(ValueError, match="SHA-256"):
        folder / NAME
    assert not (folder.root / NAME).exists()


@pytest.mark.parametrize("path", ["not-there", "hang-up"])
def test_a_server_that_fails_is_not_taken_for_being_offline(served, path):
    reference.FILES[NAME] = ENTRY | {"github": path}
    with pytest.raises(requests.RequestException):
        reference.folder(skip) / NAME


def test_a_failed_tls_handshake_is_not_taken_for_being_offline(served, monkeypatch):
    monkeypatch.setattr(reference, "GITHUB", reference.GITHUB.replace("http", "https"))
    monkeypatch.setattr(Handler, "handle", lambda self: self.wfile.write(self.request.recv(9999)))
    with pytest.raises(requests.exceptions.SSLError):
        reference.folder(skip) / NAME


def test_offline_skips_and_tries_only_once(served, monkeypatch):
    folder, working = reference.folder(skip), reference.GITHUB
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        for address in f"http://127.0.0.1:{deaf.getsockname()[1]}", working:
            monkeypatch.setattr(reference, "GITHUB", address)
            with pytest.raises(SkippedError, match="Offline"):
                folder / "tracers" / "cell.txt"


def test_a_file_without_a_source_skips_alone_and_an_unlisted_one_fails(served):
    reference.FILES["tracers/lost.txt"] = {"missing": "it is lost."}
    tracers = reference.folder(skip) / "tracers"
    assert (tracers / "cell.txt").is_file()
    with pytest.raises(SkippedError, match="it is lost"):
        tracers / "lost.txt"
    with pytest.raises(FileNotFoundError, match="does not list"):
        tracers / "misspelt.txt"


SWEEPS = {
    "tmst": [0.0, 600.0, 1200.0, 1800.0],
    "ivdf": pd.Categorical(["V*I#0*1", "V*I#0*2#3.1234567*0", "V*I#0*3", "V*I#0*4"]),
    **dict.fromkeys(["poa", "modt", "isc", "voc", "pmp"], [1.0, 1.871, 3.0, 4.0]),
}
R_TABLES = {
    "ddiv_curve": ({"V": [0.0, 0.5], "I": [1.25, 0.0]}, "voltage,current\n0,1.25\n0.5,0"),
    "ddiv_series": (
        {"tmst": pd.Categorical(["2013-12-29 09:00:00"]), "ivdf": pd.Categorical(["V*I#2*0.5"])},
        "timestamp,voltage,current\n2013-12-29 09:00:00,2,0.5",
    ),
    "sunsvoc_points": (SWEEPS, "curve,voltage,current\n1,0,2\n1,3.12346,0\n3,0,4"),
    "sunsvoc_conditions": (SWEEPS, "\n3,1970-01-01T00:30:00Z,4,4,4,4,4"),
}


@pytest.mark.parametrize("conversion", R_TABLES)
def test_r_tables_become_csv(tmp_path, conversion):
    columns, ending = R_TABLES[conversion]
    rdata.write_rda(tmp_path / "table.rda", {"table": pd.DataFrame(columns)})
    content = reference.CONVERSIONS[conversion]((tmp_path / "table.rda").read_bytes())
    text = gzip.decompress(content) if conversion == "sunsvoc_points" else content
    assert text.decode().endswith(f"{ending}\n")


def test_a_converted_file_is_checked_by_its_values(served):
    name, ours = "ivcurves/case.csv", b"Index,b,c,d,e,f,g\n1,8,5e-10,0.1,300,1.01,72\n"
    reference.FILES[name] = {"github": "case.csv", "convert": "true_parameters"}
    reference.FILES[name]["sha256"] = reference.fingerprint(name, ours)
    theirs = "Index,b,c,d,e,f,g,T\r\n1,8.0,5.00E-10,0.1,{},1.01,72,298\r\n"
    (served / "case.csv").write_text(theirs.format(301))
    with pytest.raises(ValueError, match="SHA-256"):
        reference.folder(skip) / name
    (served / "case.csv").write_text(theirs.format(300))
    fetched = pd.read_csv(reference.folder(skip) / name)
    pd.testing.assert_frame_equal(fetched, pd.read_csv(io.BytesIO(ours)), check_dtype=False)


def test_the_wrong_i_mp_of_ivcurves_is_left_out():
    content = json.dumps({"IV Curves": [{"i_mp": 285.3, "p_mp": 285.3}]}).encode()
    assert json.loads(reference.without_i_mp(content)) == {"IV Curves": [{"p_mp": 285.3}]}
