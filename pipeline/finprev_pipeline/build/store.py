"""The cache: files stored under their checksums, and named sets of them."""

import hashlib
import json
import os
import uuid
from collections.abc import Mapping
from pathlib import Path
from typing import Any

Files = dict[str, str]
"""Paths, and the checksum of each one's content."""


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def key_of(*parts: Any) -> str:
    return checksum(json.dumps(parts).encode())


def read_json(path: Path) -> dict[str, Any]:
    """One of the build's own records; empty if it is missing or damaged."""
    try:
        value = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return value if isinstance(value, dict) else {}


def holds(path: Path, expected: str) -> bool:
    try:
        return checksum(path.read_bytes()) == expected
    except OSError:
        return False


def write(path: Path, content: bytes, scratch: Path, durable: bool = False) -> None:
    """Replace a file whole or not at all, by way of the folder `scratch`."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = scratch / uuid.uuid4().hex
    with temporary.open("wb") as file:
        file.write(content)
        if durable:
            file.flush()
            os.fsync(file.fileno())
    temporary.replace(path)


class Store:
    """Every read is checked against its checksum, so damage is only ever a cache miss."""

    def __init__(self, folder: Path, scratch: Path, force: bool) -> None:
        self.folder = folder
        self.scratch = scratch
        self.force = force
        self.used: set[str] = set()

    def add(self, content: bytes) -> str:
        name = checksum(content)
        if not self._sound(name):
            write(self.folder / name, content, self.scratch)
            self.used.add(name)
        return name

    def _sound(self, name: str) -> bool:
        if name not in self.used and holds(self.folder / name, name):
            self.used.add(name)
        return name in self.used

    def read(self, name: str) -> bytes:
        return (self.folder / name).read_bytes()

    def get(self, key: str) -> Files | None:
        entry = {} if self.force else read_json(self.folder / f"{key}.json")
        files: Files = entry.get("files", {})
        if entry.get("seal") != key_of(key, files) or not all(map(self._sound, files.values())):
            return None
        self.used.add(f"{key}.json")
        return files

    def get_each(self, keys: Mapping[str, str]) -> dict[str, Files]:
        """The files of each name whose key is in the cache."""
        entries = {name: self.get(key) for name, key in keys.items()}
        return {name: files for name, files in entries.items() if files}

    def put(self, key: str, contents: Mapping[str, bytes]) -> Files:
        files = {path: self.add(contents[path]) for path in sorted(contents)}
        entry = json.dumps({"files": files, "seal": key_of(key, files)})
        write(self.folder / f"{key}.json", entry.encode(), self.scratch)
        self.used.add(f"{key}.json")
        return files

    def prune(self) -> None:
        """Forget what this build did not use."""
        for path in self.folder.iterdir():
            if path.name not in self.used:
                path.unlink()
