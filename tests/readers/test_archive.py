import gzip
import stat
import zipfile

import pytest

from railcap.readers import archive
from railcap.readers.archive import Archive, unpack
from tests.readers.samples import refusal, written, zipped


def test_a_zip_a_gz_a_folder_and_a_file_are_read_alike(tmp_path):
    plain = written(tmp_path / "folder" / "Stops.txt", "text")
    (tmp_path / "Stops.txt.gz").write_bytes(gzip.compress(b"text"))
    packed = zipped(tmp_path / "a.zip", {"feed\\Stops.txt": "text", "__MACOSX/stops.txt": "junk"})
    for path in (plain, plain.parent, tmp_path / "Stops.txt.gz", packed):
        source = Archive(path)
        assert [source.read(name, 100) for name in source.find("stops.txt")] == [b"text"]


@pytest.mark.parametrize(
    "name", ["../out.txt", "a/../../out.txt", "..\\out.txt", "{tmp}/out.txt", "C:out.txt"]
)
def test_a_member_cannot_land_outside_the_folder(tmp_path, name):
    path = zipped(tmp_path / "a.zip", {name.format(tmp=tmp_path): "x"})
    assert "outside the zip" in str(refusal(unpack, path, tmp_path / "into"))
    assert list(tmp_path.iterdir()) == [path]


def test_a_link_in_a_zip_is_refused(tmp_path):
    link = zipfile.ZipInfo("points.csv")
    link.external_attr = (stat.S_IFLNK | 0o777) << 16
    assert "is a link" in str(refusal(Archive, zipped(tmp_path / "a.zip", {link: "../other.csv"})))


def test_what_unpacks_out_of_all_proportion_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(archive, "ALWAYS_ALLOWED_BYTES", 2**20)
    zeros = bytes(4 * 2**20)
    assert "200 times" in str(refusal(Archive, zipped(tmp_path / "a.zip", {"a.txt": zeros})))
    (tmp_path / "a.gz").write_bytes(gzip.compress(zeros))
    assert "200 times" in str(refusal(Archive(tmp_path / "a.gz").read, "a", 2**30))


@pytest.mark.parametrize("members", [4, 9])
def test_too_many_members_are_refused(tmp_path, monkeypatch, members):
    monkeypatch.setattr(archive, "MAX_MEMBERS", 3)
    path = zipped(tmp_path / "a.zip", {str(number): "" for number in range(members)})
    assert "limit of 3 files" in str(refusal(Archive, path))


def test_a_method_without_a_bound_on_memory_is_refused(tmp_path):
    assert "Deflate" in str(refusal(Archive, zipped(tmp_path / "a.zip", {"a": "x"}, zipfile.ZIP_BZIP2)))


def test_a_download_that_was_cut_short_or_damaged_says_so(tmp_path):
    whole = zipped(tmp_path / "a.zip", {"a.txt": "sound text"}, zipfile.ZIP_STORED).read_bytes()
    (tmp_path / "cut.zip").write_bytes(whole[:50])
    (tmp_path / "bad.zip").write_bytes(whole.replace(b"sound", b"wound"))
    assert "cut short" in str(refusal(Archive, tmp_path / "cut.zip"))
    assert "damaged" in str(refusal(Archive(tmp_path / "bad.zip").read, "a.txt", 100))
    assert "not a zip" in str(refusal(Archive, written(tmp_path / "page.zip", "<html>")))
