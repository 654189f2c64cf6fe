import errno
import os

import pytest

from pyomo_mirp import write_instance
from pyomo_mirp.atomic import write_text
from pyomo_mirp.files import csv_writer
from pyomo_mirp.files.tables import csv_files
from tests.mirp.files.samples import INSTANCE
from tests.mirp.instances import shuttle


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def disk_full(*_):
    raise OSError(errno.ENOSPC, "No space left on device")


@pytest.mark.parametrize("name", ["a.json", "a.xlsx", "folder"])
def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch, name):
    write_instance(INSTANCE, tmp_path / name)
    before = contents(tmp_path)
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(OSError, match=rf"cannot write .*{name}.*No space left"):
        write_instance(shuttle(), tmp_path / name)
    assert contents(tmp_path) == before


def test_a_folder_is_not_left_half_new(tmp_path, monkeypatch):
    write_instance(INSTANCE, tmp_path / "old")
    before = contents(tmp_path)
    monkeypatch.setattr(
        csv_files, "csv_text", lambda rows: disk_full() if "field" in rows[0] else csv_writer.csv_text(rows)
    )
    for name in ("old", "new"):
        with pytest.raises(OSError, match="No space left"):
            write_instance(shuttle(), tmp_path / name)
    assert contents(tmp_path) == before
    assert not (tmp_path / "new").exists()


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX links and modes")
def test_links_and_permissions_are_kept(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.touch(0o600)
    link.symlink_to(real)
    write_text(link, "new")
    assert link.is_symlink()
    assert (real.read_text(), real.stat().st_mode & 0o777) == ("new", 0o600)
