"""Saving while another program holds the file, and after a save that was cut short."""

import errno
import os
import sys
import time
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import pytest

from mortdesk.core import files
from mortdesk.core.errors import InputError
from mortdesk.core.files import replacing

on_windows = pytest.mark.skipif(sys.platform != "win32", reason="only Windows locks open files")


@pytest.fixture
def clock(monkeypatch):
    """Waits are noted and take no time. After the third, whatever is `held` is let go."""
    clock = SimpleNamespace(waits=[], held=ExitStack(), time=time.time)

    def sleep(seconds):
        clock.waits.append(seconds)
        if len(clock.waits) == 3:
            clock.held.close()

    clock.sleep = sleep
    monkeypatch.setattr(files, "time", clock)
    with clock.held:
        yield clock


@pytest.fixture
def saved(tmp_path):
    (tmp_path / "rates.csv").write_text("old")
    return tmp_path / "rates.csv"


@on_windows
@pytest.mark.parametrize("which", ["new", "old"])
def test_a_save_waits_for_a_scanner(saved, clock, which):
    with replacing(saved) as scratch:
        scratch.write_text("new")
        clock.held.enter_context((scratch if which == "new" else saved).open("rb"))
    assert len(clock.waits) == 3
    assert saved.read_text() == "new"
    assert list(saved.parent.iterdir()) == [saved]


@on_windows
def test_a_file_left_open_is_refused_after_two_seconds(saved, clock):
    refusal = pytest.raises(InputError, match=r"open in Excel.*OneDrive")
    with saved.open("rb"), refusal, replacing(saved) as scratch:
        scratch.write_text("new")
    assert sum(clock.waits) == pytest.approx(2)
    assert saved.read_text() == "old"
    assert list(saved.parent.iterdir()) == [saved]


@on_windows
def test_a_failed_save_waits_to_remove_its_scratch_file(saved, clock):
    def fail():
        with replacing(saved) as scratch:
            scratch.write_text("half")
            clock.held.enter_context(scratch.open("rb"))
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fail()
    assert list(saved.parent.iterdir()) == [saved]


def test_a_full_disk_is_not_waited_for(saved, clock, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="disk is full"), replacing(saved) as scratch:
        scratch.write_text("new")
    assert clock.waits == []
    assert saved.read_text() == "old"


def test_a_missing_folder_is_refused_before_the_writing(tmp_path):
    with pytest.raises(InputError, match="folder does not exist"), replacing(tmp_path / "a/b.csv"):
        pytest.fail("the writing began")


def test_a_save_clears_only_stale_scratch_files(saved):
    stale = [".0123456789ab.part.xlsx", ".0123456789ab.part"]
    users = ["0123456789ab.part.csv", ".study.part.csv", ".0123456789ab.partial.csv", "a.part"]
    in_hand = ".ba9876543210.part.csv"
    for name, hours in {**dict.fromkeys(stale + users, 25), in_hand: 1}.items():
        saved.with_name(name).touch()
        os.utime(saved.with_name(name), (time.time() - 3600 * hours,) * 2)
    with replacing(saved) as scratch:
        Path(scratch).write_text("new")
    assert {file.name for file in saved.parent.iterdir()} == {saved.name, in_hand, *users}
