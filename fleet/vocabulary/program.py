"""Fingerprints of the program's own files, so that nothing kept from another version is used."""

import hashlib
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]


def fingerprint(*patterns: str) -> str:
    """Hash the files of the package that match these patterns. Line endings do not count."""
    found = hashlib.sha256()
    for file in sorted((file for pattern in patterns for file in _PACKAGE.glob(pattern)), key=Path.as_posix):
        found.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return found.hexdigest()
