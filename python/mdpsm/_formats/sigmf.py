# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads SigMF: a recording, an archive, a collection, or a recording for each antenna."""

from __future__ import annotations

import contextlib
import functools
import lzma
import os
import posixpath
import re
import tarfile
import zipfile
import zlib
from typing import IO, Any, Callable, Iterator, NamedTuple, Sequence

import numpy as np

from .. import _checks
from . import alphabet, text, understood

FORMAT = 1
META, DATA, COLLECTION = ".sigmf-meta", ".sigmf-data", ".sigmf-collection"
ARCHIVES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")
MAX_META_MEGABYTES = 16
MAX_MEMBERS = 1000
MAX_ANTENNAS = 8
CHUNK = 1 << 15  # samples

_DAMAGE = (OSError, EOFError, tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError,
           NotImplementedError, RuntimeError, OverflowError, UnicodeError, RecursionError)


class Metadata(NamedTuple):
    datatype: str
    part: np.dtype  # of a sample
    rate: float | None
    n_rx: int
    scheme: tuple[list[int], list[list[complex]]] | None  # Another program's does not say.
    dataset: str | None
    headers: list[tuple[int, int]]  # Before this sample, so many bytes are no samples.
    trailing: int
    numerology: tuple[int, int] | None  # carriers and prefix


def _part_type(datatype: Any) -> np.dtype:
    match = re.fullmatch(r"([cr])(?:([iu])(8)(?:_[lb]e)?|([iu](?=16|32)|f(?=32|64))(\d\d)_([lb])e)",
                         datatype) if isinstance(datatype, str) else None
    if not match or match[1] == "r":
        raise ValueError(f"its core:datatype is {_checks.shown(datatype)}; the link needs complex "
                         "samples, such as cf32_le, ci16_le or cu8")
    return np.dtype(f"{'>' if match[6] == 'b' else '<'}{match[2] or match[4]}"
                    f"{int(match[3] or match[5]) // 8}")


def _scheme(fields: dict[str, Any]) -> tuple[list[int], list[list[complex]]] | None:
    if fields.get("mdpsm:format", FORMAT) != FORMAT:
        raise ValueError(f"it has format {_checks.shown(fields['mdpsm:format'])}, and this "
                         f"release reads the number {FORMAT}; update gr-mdpsm")
    if fields.get("mdpsm:alphabets") is None:
        return None
    try:
        return ([_checks.whole("an antenna count", n, 1, MAX_ANTENNAS)
                 for n in fields["mdpsm:n_tx"]],
                [alphabet.from_pairs(pairs) for pairs in fields["mdpsm:alphabets"]])
    except (KeyError, TypeError, ValueError) as error:
        cause = f" ({error})" * isinstance(error, ValueError)
        raise ValueError(f"its mdpsm:alphabets or mdpsm:n_tx is damaged{cause}; remove both, and "
                         "give the scheme on the command line") from None


def _numerology(fields: dict[str, Any]) -> tuple[int, int] | None:
    if fields.get("mdpsm:carriers") is None:
        return None
    carriers = _checks.whole("mdpsm:carriers", fields["mdpsm:carriers"], 64, 1024)
    return carriers, _checks.whole("mdpsm:prefix", fields.get("mdpsm:prefix", carriers // 4), 8,
                                   carriers // 2)


def _count(fields: dict[str, Any], key: str) -> int:
    return _checks.whole(key, fields.get(key) or 0, 0, 2**62)


def _headers(captures: Any, first: int) -> list[tuple[int, int]]:
    found = [(_count(each, "core:sample_start") - first, _count(each, "core:header_bytes"))
             for each in (captures if isinstance(captures, list) else [captures])
             if isinstance(each, dict) and each.get("core:header_bytes")]
    return sorted((max(0, start), size) for start, size in found)


def parse_metadata(data: bytes) -> Metadata:
    content = text.parse_json(text.decode(data))
    fields = content.get("global") if isinstance(content, dict) else None
    if not isinstance(fields, dict):
        raise ValueError("it has no object 'global', so it is no SigMF metadata; name a "
                         ".sigmf-meta file")
    part = _part_type(fields.get("core:datatype"))
    rate = fields.get("core:sample_rate")
    if rate is not None and not 1e4 <= _checks.real("core:sample_rate", rate) <= 1e9:
        raise ValueError(f"core:sample_rate is {rate:g}; the link runs at 1e4 to 1e9")
    dataset = fields.get("core:dataset")
    if dataset is not None and not (isinstance(dataset, str) and dataset.isprintable()
                                    and re.fullmatch(r"[^/\\]{1,255}", dataset)):
        raise ValueError(f"core:dataset is {_checks.shown(dataset)}; name a file beside this one")
    return Metadata(
        fields["core:datatype"], part, rate and float(rate),
        _checks.whole("core:num_channels", fields.get("core:num_channels", 1), 1, MAX_ANTENNAS),
        _scheme(fields), dataset, _headers(content.get("captures"), _count(fields, "core:offset")),
        _count(fields, "core:trailing_bytes"), _numerology(fields))


class Track(NamedTuple):
    """One recording, of one antenna or several."""

    meta: Metadata
    open: Callable[[], IO[bytes]]
    size: int

    def _stretches(self) -> Iterator[tuple[int, int]]:
        """Where samples start in the file, and how many."""
        width, at, done = 2 * self.meta.part.itemsize * self.meta.n_rx, 0, 0
        for start, skip in [*self.meta.headers, (2**62, 0)]:
            count = max(0, min(start - done, (self.size - self.meta.trailing - at) // width))
            yield at, count
            at, done = at + count * width + skip, done + count

    def chunks(self) -> Iterator[np.ndarray]:
        """(n, n_rx) with full scale at 1."""
        part, width = self.meta.part, 2 * self.meta.part.itemsize * self.meta.n_rx
        with self.open() as file:
            for at, count in self._stretches():
                for first in range(0, count, CHUNK):
                    file.seek(at + first * width)
                    data = file.read(min(CHUNK, count - first) * width)
                    values = np.frombuffer(data[:len(data) // width * width], part)
                    if part.kind != "f":
                        half = 2.0**(8 * part.itemsize - 1)
                        values = (values - half * (part.kind == "u")) / half
                    with np.errstate(all="ignore"):
                        samples = values.astype(np.float32).view(np.complex64)
                    yield samples.reshape(-1, self.meta.n_rx)


class Recording(NamedTuple):
    tracks: list[Track]
    files: list[str]  # on disk
    rate: float | None
    n_rx: int
    scheme: tuple[list[int], list[list[complex]]] | None
    numerology: tuple[int, int] | None

    def chunks(self) -> Iterator[np.ndarray]:
        """As far as the shortest track reaches."""
        streams = [track.chunks() for track in self.tracks]
        held = [np.empty((0, 1))] * len(streams)
        try:
            while True:
                for index, stream in enumerate(streams):
                    while not len(held[index]):
                        held[index] = next(stream)
                n = min(map(len, held))
                yield np.hstack([each[:n] for each in held])
                held = [each[n:] for each in held]
        except StopIteration:
            return
        except _DAMAGE as error:
            raise ValueError(f"the recording's samples cannot be read ({error})") from None


Member = Callable[[str], tuple[Callable[[], IO[bytes]], int]]


def _metadata_of(member: Member, name: str) -> bytes:
    with member(name)[0]() as file:
        return text.limited(file, MAX_META_MEGABYTES, "SigMF metadata")


def _tracks(member: Member, name: str) -> list[Track]:
    folder = posixpath.dirname(name)
    if name.endswith(COLLECTION):
        content = text.parse_json(text.decode(_metadata_of(member, name)))
        try:
            stems = [each["name"] if isinstance(each, dict) else each[0]
                     for each in content["collection"]["core:streams"]][:MAX_ANTENNAS + 1]
            names = [posixpath.join(folder, stem.removesuffix(META) + META) for stem in stems]
        except (LookupError, TypeError, AttributeError):
            raise ValueError("its core:streams do not name recordings; name those "
                             "instead") from None
        return [track for each in names for track in _tracks(member, each)]
    meta = parse_metadata(_metadata_of(member, name))
    return [Track(meta, *member(posixpath.join(folder, meta.dataset) if meta.dataset
                                else name.removesuffix(META) + DATA))]


def _archived_tracks(path: str, stack: contextlib.ExitStack) -> list[Track]:
    """Nothing is unpacked to disk."""
    file = stack.enter_context(text.open_file(path))
    members: dict[str, tuple[Callable[[], Any], int]] = {}
    if file.read(4) == b"PK\3\4":
        zipped = stack.enter_context(zipfile.ZipFile(file))
        members = {each.filename: (functools.partial(zipped.open, each), each.file_size)
                   for each in zipped.infolist()}
    else:
        def extract(info: tarfile.TarInfo) -> Any:
            # A reader of its own, since seeking back in a compressed archive starts it afresh.
            return stack.enter_context(tarfile.open(path)).extractfile(info)

        for _, info in zip(range(MAX_MEMBERS), stack.enter_context(tarfile.open(path))):
            if info.isfile():
                members[info.name] = (functools.partial(extract, info), info.size)
    members = {posixpath.normpath(name): each for name, each in members.items()
               if not posixpath.basename(name).startswith("._")}  # macOS adds those.

    def member(name: str) -> tuple[Callable[[], IO[bytes]], int]:
        if posixpath.normpath(name) not in members:
            raise ValueError(f"it lacks {_checks.shown(name)}; pack it again")
        return members[posixpath.normpath(name)]

    names = ([name for name in members if name.endswith(COLLECTION)][:1]
             or sorted(name for name in members if name.endswith(META))[:MAX_ANTENNAS + 1])
    return [track for name in names for track in _tracks(member, name)]


def _resolve(name: str) -> str:
    stem = name.removesuffix(META).removesuffix(DATA)
    if name.endswith((*ARCHIVES, COLLECTION)) and not os.path.exists(name + META):
        return name
    return next((stem + suffix for suffix in (META, *ARCHIVES, COLLECTION)
                 if os.path.exists(stem + suffix)), stem + META)


def _combine(tracks: list[Track], files: list[str]) -> Recording:
    n_rx = sum(track.meta.n_rx for track in tracks)
    rates = {track.meta.rate for track in tracks} - {None}
    if not 1 <= n_rx <= MAX_ANTENNAS:
        raise ValueError(f"the recording has {n_rx} channels; the mobile has 1 to {MAX_ANTENNAS}")
    if len(rates) > 1:
        raise ValueError("the recordings have different sample rates; name one for each antenna of "
                         "one trial")
    types = " and ".join(sorted({track.meta.datatype for track in tracks}))
    understood(f"Recording: {n_rx} channel(s) of {types}, from {len(tracks)} data file(s)")
    return Recording(tracks, files, next(iter(rates), None), n_rx,
                     next((track.meta.scheme for track in tracks if track.meta.scheme), None),
                     next((track.meta.numerology for track in tracks if track.meta.numerology),
                          None))


@contextlib.contextmanager
def opened(names: Sequence[str]) -> Iterator[Recording]:
    files: list[str] = []
    tracks: list[Track] = []

    def on_disk(path: str) -> tuple[Callable[[], IO[bytes]], int]:
        try:
            with text.open_file(path) as file:
                files.append(path)
                return functools.partial(text.open_file, path), file.seek(0, 2)
        except ValueError as error:
            raise ValueError(f"cannot read {path!r}: {error}") from None

    with contextlib.ExitStack() as stack:
        for path in map(_resolve, names):
            if os.path.exists(path) and any(os.path.samefile(path, each) for each in files):
                raise ValueError(f"recording {path!r} is named twice; name each antenna's once")
            on_disk(path)
            try:
                tracks += (_archived_tracks(path, stack) if path.endswith(ARCHIVES)
                           else _tracks(on_disk, path))
            except _DAMAGE:
                raise ValueError(f"recording {path!r} is cut off, damaged or no SigMF archive; "
                                 "copy it again") from None
            except ValueError as error:
                raise ValueError(f"recording {path!r}: {error}") from None
        yield _combine(tracks, files)
