"""Files and folders on any file system that fsspec knows."""

import os
import posixpath
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from starg.errors import StargError
from starg_service._batch.errors import Refused, Stopped

_URL = re.compile(r"[A-Za-z][\w+.-]+(?:://|::)")
_WILDCARD = re.compile(r"[*?\[]")
_OBJECT_STORES = {"s3", "gs", "gcs", "abfs", "az"}  # where an upload appears whole or not at all
_VERSIONS = ("ETag", "etag", "generation", "mtime", "LastModified", "last_modified", "created")


def is_url(name: str) -> bool:
    return bool(_URL.match(name))


@dataclass(frozen=True)
class Place:
    """A path with its file system. It can be sent to a worker, which opens it there."""

    fs: Any
    path: str

    @classmethod
    def of(cls, name: str) -> "Place":
        import fsspec

        try:
            fs, path = fsspec.url_to_fs(name)
        except (ImportError, ValueError) as error:
            raise Refused(f"cannot open a URL of {name.partition(':')[0]}: {error}") from None
        fs.invalidate_cache()
        return cls(fs, path)

    def __str__(self) -> str:
        return self.path if self.local else str(self.fs.unstrip_protocol(self.path))

    def __truediv__(self, name: str) -> "Place":
        return Place(self.fs, posixpath.join(self.path, name))

    @property
    def local(self) -> Path | None:
        return Path(self.path) if "local" in self._protocols else None

    @property
    def is_pattern(self) -> bool:
        """A ? in a web address starts its query, and a local file may have [ in its name."""
        path = self.path.partition("?")[0] if "http" in self._protocols else self.path
        return bool(_WILDCARD.search(path)) and not (self.local and self.local.exists())

    @property
    def is_folder(self) -> bool:
        """On the web, fsspec would fetch a whole file to look for links in it."""
        return self.path[-1:] == "/" if "http" in self._protocols else self.fs.isdir(self.path)

    @property
    def _protocols(self) -> set[str]:
        protocol = self.fs.protocol
        return {protocol} if isinstance(protocol, str) else set(protocol)

    def open(self, mode: str) -> IO[bytes]:
        file: IO[bytes] = self.fs.open(self.path, mode, block_size=2**20)
        return file

    def matches(self) -> tuple["Place", dict[str, "Entry"]]:
        """The folder from which this pattern starts, and the files that it matches there."""
        base = Place(self.fs, posixpath.dirname(_WILDCARD.split(self.path)[0]))
        return base, base._entries(self.fs.glob(self.path, detail=True))

    def files(self) -> dict[str, "Entry"]:
        """All files under this folder, by their paths within it."""
        return self._entries(self.fs.find(self.path, detail=True))

    def _entries(self, found: dict[str, dict[str, Any]]) -> dict[str, "Entry"]:
        entries = {}
        for path, info in found.items():
            info = self.fs.info(os.path.realpath(path)) if info.get("islink") else info
            if info["type"] == "file" and path.rstrip("/") != self.path and path[-1] != "/":
                entries[path[len(self.path) :].lstrip("/")] = Entry.of(info)
        return dict(sorted(entries.items()))

    def fetch(self, copy: Path) -> Path:
        """The file itself if it is local, or else a copy."""
        if not self.local:
            self.fs.get_file(self.path, str(copy))
        return self.local or copy

    def publish(self, file: Path, staging: "Place") -> None:
        """Move a file here, so that it appears whole or not at all. ``staging`` is a folder."""
        if target := self.local:
            with file.open("ab") as written:
                os.fsync(written)
            target.parent.mkdir(parents=True, exist_ok=True)
            file.replace(target)
        elif self._protocols & _OBJECT_STORES:
            self.fs.put_file(str(file), self.path)
        else:
            for folder in (staging.path, posixpath.dirname(self.path)):
                self.fs.makedirs(folder, exist_ok=True)
            self.fs.put_file(str(file), staged := (staging / uuid.uuid4().hex).path)
            self.fs.mv(staged, self.path)


@dataclass(frozen=True)
class Entry:
    """What a listing says of a file."""

    size: int
    stamp: str | None
    """It differs after the file has changed. None if the file system cannot tell."""

    @classmethod
    def of(cls, info: dict[str, Any]) -> "Entry":
        version = next((info[key] for key in _VERSIONS if info.get(key)), None)
        return cls(info.get("size") or 0, version and f"{info.get('size')} {version}")


@contextmanager
def reaching(place: Place) -> Iterator[None]:
    """Each remote file system has errors of its own; all of them stop the job."""
    try:
        yield
    except (StargError, PermissionError):
        raise
    except Exception as error:
        if place.local:
            raise
        raise Stopped(f"{place}: {str(error) or type(error).__name__}") from None
