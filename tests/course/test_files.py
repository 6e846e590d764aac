import os

import pytest

from lib.course._files import RECORD, export, write_ours
from lib.course._lab import copy_course


def test_our_own_files_are_updated_and_changed_ones_are_kept(tmp_path):
    write_ours(tmp_path, {"a": b"1", "sub/b": b"1", "old": b"1"})
    (tmp_path / "a").write_bytes(b"mine")
    for _ in range(2):
        assert write_ours(tmp_path, {"a": b"2", "sub/b": b"2"}) == ["a"]
    found = [(tmp_path / name).read_bytes() for name in ("a", "sub/b", "old")]
    assert found == [b"mine", b"2", b"1"]


@pytest.mark.parametrize("record", [None, "", "[]", '{"files": 3}'])
def test_without_a_record_every_file_is_the_users(tmp_path, record):
    (tmp_path / "a").write_bytes(b"mine")
    if record is not None:
        (tmp_path / RECORD).write_text(record)
    with pytest.raises(ValueError, match="left as they are: a"):
        export(tmp_path, {"a": b"ours", "b": b"ours"})
    assert (tmp_path / "a").read_bytes() == b"mine" and (tmp_path / "b").read_bytes() == b"ours"


def test_a_file_or_folder_in_the_way_is_kept(tmp_path):
    (tmp_path / "a").mkdir()
    (tmp_path / "sub").write_text("mine")
    assert write_ours(tmp_path, {"a": b"", "sub/b": b""}) == ["a", "sub/b"]
    with pytest.raises(ValueError, match="is a file, not a folder"):
        write_ours(tmp_path / "sub" / "deeper", {"a": b""})


@pytest.mark.skipif(os.name == "nt", reason="Links need special rights on Windows.")
def test_a_link_is_the_users(tmp_path):
    (tmp_path / "a").symlink_to(tmp_path / "nowhere")
    assert write_ours(tmp_path, {"a": b"ours"}) == ["a"]
    assert not (tmp_path / "nowhere").exists()


def test_a_readers_copy_has_the_data_and_keeps_their_work(tmp_path, capsys):
    copy_course(tmp_path)
    page = tmp_path / "notebooks" / "00-start-here.ipynb"
    page.write_text("my work")
    (tmp_path / "data" / "danish.csv").unlink()
    copy_course(tmp_path)
    assert page.read_text() == "my work" and (tmp_path / "data" / "danish.csv").is_file()
    assert "Kept your version of notebooks/00-start-here.ipynb" in capsys.readouterr().out
