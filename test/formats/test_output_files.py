"""Outputs are whole or absent, and users' text stays text."""

import os

import pytest

from uav_wpcn_planner.formats.output import atomic_path, check_output, csv_cell, write_text
from uav_wpcn_planner.model.errors import InputError


def test_interrupted_write_leaves_the_old_file_alone(folder):
    def write():
        with atomic_path(target) as scratch:
            scratch.write_text("half")
            raise KeyboardInterrupt

    target = folder.write("p.json", "old")
    with pytest.raises(KeyboardInterrupt):
        write()
    assert [file.read_text() for file in folder.path.iterdir()] == ["old"]


def test_link_and_mode_are_kept(folder):
    target, link = folder.write("p.json", "old"), folder.path / "link.json"
    target.chmod(0o600)
    link.symlink_to(target)
    write_text(link, "new")
    assert (link.is_symlink(), target.read_text()) == (True, "new")
    assert target.stat().st_mode & 0o777 == 0o600


def test_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    reader = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    write_text(tmp_path / "pipe", "plan")
    assert os.read(reader, 10) == b"plan"
    os.close(reader)


@pytest.mark.parametrize(
    ("name", "cause"), [(".", "is a folder"), ("no/p.json", "does not exist"), ("in", "an input")]
)
def test_bad_target(folder, name, cause):
    with pytest.raises(InputError, match=cause):
        check_output(folder.path / name, folder.write("in", "x"), "nine_users", None)


def test_csv_cell():
    assert [csv_cell(text) for text in ("=1+1", "\t@a", "-x", "+1")] == [
        "'=1+1",
        "'\t@a",
        "'-x",
        "'+1",
    ]
    assert [csv_cell(value) for value in (-1.5, "007", "a=b")] == [-1.5, "007", "a=b"]
