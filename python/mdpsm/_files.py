# SPDX-License-Identifier: GPL-3.0-or-later
"""Files that are written whole or not at all."""

from __future__ import annotations

import contextlib
import json
import os
import stat
import tempfile
from typing import IO, Any, Iterator


def _is_special(path: Any) -> bool:
    """A device or a pipe, which must be written to and not replaced."""
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def require_writable(path: Any) -> None:
    """Fails before a long job, not after it."""
    name = os.fspath(path)
    if not name or os.path.isdir(name) or name.endswith(os.sep):
        raise ValueError(f"cannot write {name!r}: it is a folder; name a file")
    if os.path.exists(name) and not os.access(name, os.W_OK):
        raise ValueError(f"cannot write {name!r}: it is read-only; choose another path")
    if _is_special(name):
        return
    try:
        tempfile.TemporaryFile(dir=os.path.dirname(os.path.realpath(name))).close()
        with contextlib.suppress(FileNotFoundError):
            os.stat(name)
    except OSError as error:
        raise ValueError(f"cannot write {name!r}: {error.strerror}; choose a path in a folder "
                         "that exists and that you may write to") from None


def make_folder(path: Any) -> None:
    try:
        os.makedirs(path, exist_ok=True)
    except OSError as error:
        raise ValueError(f"cannot make the folder {os.fspath(path)!r}: {error.strerror}; "
                         "choose another path") from None


def open_input(path: Any) -> IO[bytes]:
    try:
        return open(path, "rb")
    except OSError as error:
        raise ValueError(f"cannot read {os.fspath(path)!r}: {error.strerror}; "
                         "name a file that you can read") from None


def require_different(source: Any, target: Any) -> None:
    if os.path.isfile(target) and os.path.samefile(source, target):
        raise ValueError(f"{os.fspath(target)!r} is both input and output; name another output")


def _mode_for(path: str) -> int:
    try:
        return stat.S_IMODE(os.stat(path).st_mode)
    except FileNotFoundError:
        mask = os.umask(0o077)
        os.umask(mask)
        return 0o666 & ~mask


@contextlib.contextmanager
def replacing(path: Any) -> Iterator[IO[bytes]]:
    """A file that takes the place of `path` only if the block ends without an exception."""
    if _is_special(path):
        with open(path, "wb") as device:
            yield device
        return
    target = os.path.realpath(path)
    descriptor, temporary = tempfile.mkstemp(prefix=".mdpsm-", dir=os.path.dirname(target))
    try:
        with open(descriptor, "wb") as file:
            yield file
            file.flush()
            os.fchmod(descriptor, _mode_for(target))
            os.fsync(descriptor)
        os.replace(temporary, target)
    except BaseException:
        with contextlib.suppress(FileNotFoundError):
            os.unlink(temporary)
        raise


def write_text(path: Any, text: str) -> None:
    with replacing(path) as file:
        file.write(text.encode())


def write_json(path: Any, content: Any) -> None:
    write_text(path, json.dumps(content, indent=1, allow_nan=False) + "\n")
