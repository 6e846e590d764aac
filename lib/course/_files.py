"""Write files without ever losing one of the user's."""

import hashlib
import json
import os
from collections.abc import Mapping
from pathlib import Path

# Kept in each folder that we write to: the checksum of every file as we left it.
RECORD = ".course-files.json"


def write_atomically(path: Path, content: bytes) -> None:
    """Replace the file in one step, so that an interruption leaves the old one whole."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def read_tree(folder: Path, prefix: str = "") -> dict[str, bytes]:
    """Every file under `folder` that is not hidden, by its relative path after `prefix`."""
    paths = {path.relative_to(folder): path for path in sorted(folder.rglob("*")) if path.is_file()}
    return {
        prefix + relative.as_posix(): path.read_bytes()
        for relative, path in paths.items()
        if not any(part.startswith(".") for part in relative.parts)
    }


def require_folder(folder: Path) -> None:
    """Fail before any slow work if a file stands where the folder should be."""
    for path in (folder, *folder.parents):
        if path.is_file():
            raise ValueError(f"{path} is a file, not a folder. Choose another --out.")


def require_writable(folder: Path, name: str) -> None:
    """Fail before any slow work if the file that it would end in is the user's."""
    require_folder(folder)
    path = folder / name
    if not (_is_vacant(path) or _is_ours(path, _read_record(folder).get(name))):
        raise ValueError(f"{path} is yours or was changed. Move it away, or choose another --out.")


def write_ours(folder: Path, files: Mapping[str, bytes]) -> list[str]:
    """Write `files` into `folder`, and return the names left alone because they are the user's.

    A file is ours only if we wrote it and nobody has changed it since. Nothing is ever deleted.
    """
    require_folder(folder)
    record = _read_record(folder)
    theirs = []
    try:
        for name, content in files.items():
            path = folder / name
            if not (path.is_file() and path.read_bytes() == content):
                if not (_is_vacant(path) or _is_ours(path, record.get(name))):
                    theirs.append(name)
                    continue
                write_atomically(path, content)
            record[name] = _checksum(content)
    finally:
        text = json.dumps({"format": 1, "files": record}, indent=0, sort_keys=True)
        write_atomically(folder / RECORD, text.encode())
    return theirs


def export(folder: Path, files: Mapping[str, bytes]) -> None:
    """As `write_ours`, but an export with a file missing is an error."""
    if theirs := write_ours(folder, files):
        listed = ", ".join(theirs[:8]) + (", ..." if len(theirs) > 8 else "")
        raise ValueError(
            f"In {folder}, these files are yours or were changed, so they were left as they are: "
            f"{listed}. Any others were written. Move these away, or choose another --out."
        )


def _is_ours(path: Path, recorded: str | None) -> bool:
    return path.is_file() and not path.is_symlink() and _checksum(path.read_bytes()) == recorded


def _is_vacant(path: Path) -> bool:
    return not os.path.lexists(path) and not any(parent.is_file() for parent in path.parents)


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _read_record(folder: Path) -> dict[str, str]:
    # Without a readable record every file counts as the user's, which is the safe side.
    try:
        return dict(json.loads((folder / RECORD).read_bytes())["files"])
    except (OSError, ValueError, KeyError, TypeError):
        return {}
