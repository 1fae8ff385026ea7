"""Output files: refused before any work if they would fail or do harm, and written whole or not at all."""

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from rtbeat.errors import RtbeatError

PathName = str | os.PathLike[str]

STANDARD_INPUT = Path("-")


def check_destinations(outputs: Iterable[PathName | None], inputs: Iterable[PathName] = ()) -> None:
    """Refuse any of `outputs` that is an input, is named twice or cannot be written. None is skipped."""
    sources = {_identity(Path(name), is_input=True) for name in inputs}
    taken = set()
    for path in (Path(name) for name in outputs if name is not None):
        with _writing(path):
            identity = _identity(path)
            if identity in sources:
                raise RtbeatError(f"{path} is also the input: choose another name for the output")
            if _is_stream(path):
                continue
            if identity in taken:
                raise RtbeatError(f"{path} is named for two outputs: give each its own file")
            taken.add(identity)
            if path.is_dir():
                raise RtbeatError(f"{path} is a folder: give the name of a file to write")
            if not _real(path).parent.is_dir():
                raise RtbeatError(f"{path} cannot be written: make the folder {_real(path).parent} first")
            if path.exists() and not os.access(path, os.W_OK):
                raise RtbeatError(f"{path} is read-only: choose another name")
            if path.exists():
                _new_draft(_real(path)).unlink()
            else:  # only making it shows whether the disk takes its name
                _real(path).touch(exist_ok=False)
                _real(path).unlink()


@contextmanager
def atomic_path(name: PathName) -> Iterator[Path]:
    """A path to write to, with the same suffix. It replaces `name` if the block ends without an error."""
    path = Path(name)
    if _is_stream(path):
        yield path
        return
    target = _real(path)
    with _writing(path):
        draft = _new_draft(target, path.suffix)
    try:
        yield draft
        with _writing(path):
            with draft.open("rb+") as file:
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise RtbeatError(f"{path} cannot be written ({error.strerror}): choose another place") from None


def _new_draft(target: Path, suffix: str = "") -> Path:
    draft = target.with_name(f".rtbeat-{os.urandom(4).hex()}{suffix}")
    draft.touch(exist_ok=False)
    return draft


def _real(path: Path) -> Path:
    """Where links lead, so that a link is written through and not replaced."""
    return Path(os.path.realpath(path))


def _is_stream(path: Path) -> bool:
    """A device or a pipe, such as /dev/stdout, which must never be replaced."""
    redirected = path.parent in (Path("/dev"), Path("/dev/fd")) and path.is_file()
    return path.is_char_device() or path.is_fifo() or redirected


def _identity(path: Path, is_input: bool = False) -> object:
    """Equal for two names of one file, through links and on disks that ignore case."""
    try:
        status = os.fstat(0) if is_input and path == STANDARD_INPUT else path.stat()
    except OSError:
        return _real(path)
    return (status.st_dev, status.st_ino) if status.st_ino else _real(path)
