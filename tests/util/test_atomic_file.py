import os

import pytest
from support.system import rtbeat, unix_only

from rtbeat import RtbeatError
from rtbeat.util.atomic_file import atomic_path, check_destinations


@pytest.fixture
def take(tmp_path):
    (tmp_path / "take.wav").write_text("precious")
    return tmp_path / "take.wav"


@pytest.mark.parametrize("link", [os.link, pytest.param(os.symlink, marks=unix_only)])
def test_the_input_is_never_overwritten_under_another_name(take, link):
    link(take, alias := take.with_name("alias.wav"))
    with pytest.raises(RtbeatError, match="also the input"):
        check_destinations([alias], [take])


@pytest.mark.parametrize(
    ("names", "complaint"),
    [
        (["a.mid", "./a.mid"], "two outputs"),
        (["."], "is a folder"),
        (["missing/a.mid"], "make the folder"),
        (["x" * 300], "cannot be written"),
    ],
)
def test_an_output_that_would_fail_is_refused_at_once(tmp_path, names, complaint):
    with pytest.raises(RtbeatError, match=complaint):
        check_destinations([tmp_path / name for name in names])


def test_checking_changes_nothing(take):
    check_destinations([take, None, take.with_name("new.mid")])
    assert [path.read_text() for path in take.parent.iterdir()] == ["precious"]


def test_an_interrupted_write_keeps_the_old_file(take):
    with pytest.raises(KeyboardInterrupt), atomic_path(take) as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert [path.read_text() for path in take.parent.iterdir()] == ["precious"]


@unix_only
def test_a_rewritten_file_keeps_its_link_and_permissions(take):
    take.chmod(0o600)
    (link := take.with_name("link.wav")).symlink_to(take)
    with atomic_path(link) as draft:
        draft.write_text("new")
    assert (link.is_symlink(), take.read_text(), take.stat().st_mode & 0o777) == (True, "new", 0o600)


@unix_only
def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with atomic_path(pipe) as draft:
        assert draft == pipe
    assert pipe.is_fifo()


def test_a_file_that_is_redirected_to_standard_input_is_not_overwritten(take):
    with take.open() as file:
        assert "also the input" in rtbeat("replay", "-", "--clicks", take, stdin=file).stderr
