"""A backup is a folder: the database, the stored files, and a manifest of their checksums."""

import json
import os
import shutil
import sqlite3
import subprocess
import uuid
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage
from django.db import connection

from core.services.uploads import sha256_of
from tariff.errors import Refused

_FORMAT = 1
_MANIFEST, _SECRET, _FILES = "manifest.json", "secret-key", "files"
_DUMPS = {"postgresql": "database.dump", "sqlite": "database.sqlite3"}


def back_up(folder: Path) -> int:
    """Safe while the portal runs: the database is one snapshot, and each file that it names was stored before it."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise Refused(f"{folder} is not an empty folder.")
    if not connection.introspection.table_names():
        raise Refused("The database is empty. Check ICAP_DATA_DIR and DATABASE_URL.")
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    dump = folder / _DUMPS[connection.vendor]
    if connection.vendor == "sqlite":
        with closing(sqlite3.connect(dump)) as copy:
            connection.connection.backup(copy)
    else:
        _run_client("pg_dump", "--format=custom", f"--file={dump}")
    names = [name for name in _stored("") if _copy_out(name, folder / _FILES / name)]
    if not os.environ.get("ICAP_SECRET_KEY"):
        shutil.copy(settings.ICAP_DATA_DIR / _SECRET, folder / _SECRET)
    sums = {path.relative_to(folder).as_posix(): _sha256(path) for path in sorted(folder.rglob("*")) if path.is_file()}
    # Last, so that an interrupted backup cannot pass for a whole one.
    (folder / _MANIFEST).write_text(json.dumps({"format": _FORMAT, "sha256": sums}, indent=1))
    return len(names)


def restore(folder: Path) -> int:
    names = _checked(folder)
    if (dump := _DUMPS[connection.vendor]) not in names:
        raise Refused(f"The backup is not of a {connection.display_name} database.")
    if connection.introspection.table_names():
        raise Refused("The database has tables already. Restore into an empty one, before any migrate.")
    # Files first: until the database is there, the restore can be run again.
    files = [name.removeprefix(f"{_FILES}/") for name in names if name.startswith(f"{_FILES}/")]
    for name in files:
        if default_storage.exists(name):
            with default_storage.open(name) as there:
                if sha256_of(there) == names[f"{_FILES}/{name}"]:
                    continue
            # Most likely an interrupted restore left it. It is kept aside all the same.
            with default_storage.open(name) as there:
                default_storage.save(f"{name}.replaced-{uuid.uuid4().hex[:8]}", there)
            default_storage.delete(name)
        with (folder / _FILES / name).open("rb") as kept:
            default_storage.save(name, File(kept))
    if _SECRET in names:
        shutil.copy(folder / _SECRET, settings.ICAP_DATA_DIR / _SECRET)
    if connection.vendor == "sqlite":
        with closing(sqlite3.connect(f"{(folder / dump).resolve().as_uri()}?immutable=1", uri=True)) as copy:
            copy.backup(connection.connection)
    else:
        _run_client("pg_restore", "--no-owner", "--no-privileges", "--single-transaction", str(folder / dump))
    return len(files)


def _copy_out(name: str, path: Path) -> bool:
    """False if it was removed after it was listed, as a refused filing's document is."""
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with default_storage.open(name) as stored, path.open("wb") as copied:
            shutil.copyfileobj(stored, copied)
    except Exception:
        # Each storage has its own error for that.
        if default_storage.exists(name):
            raise
        path.unlink(missing_ok=True)
        return False
    return True


def _checked(folder: Path) -> dict[str, str]:
    """Each file's name and SHA-256."""
    try:
        manifest = json.loads((folder / _MANIFEST).read_text())
    except (OSError, ValueError):
        raise Refused(f"{folder} has no readable {_MANIFEST}, so it is not a finished backup.") from None
    if manifest.get("format") != _FORMAT:
        raise Refused("A later version of the portal made this backup. Restore it with that version.")
    for name, expected in manifest["sha256"].items():
        if not (folder / name).is_file() or _sha256(folder / name) != expected:
            raise Refused(f"{name} is missing from the backup, or is damaged. Nothing was restored.")
    return dict(manifest["sha256"])


def _stored(prefix: str) -> Iterator[str]:
    try:
        folders, files = default_storage.listdir(prefix)
    except FileNotFoundError:
        return
    yield from (prefix + name for name in files)
    for name in folders:
        yield from _stored(f"{prefix}{name}/")


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return sha256_of(File(file))


def _run_client(program: str, *arguments: str) -> None:
    if not shutil.which(program):
        raise Refused(f"{program} is not installed. It comes with PostgreSQL's client programs.")
    (_, *server, database), env = connection.client.settings_to_cmd_args_env(connection.settings_dict, [])
    command = [program, *server, f"--dbname={database}", *arguments]
    finished = subprocess.run(command, env=os.environ | (env or {}), capture_output=True, text=True, check=False)
    if finished.returncode:
        raise Refused(f"{program} failed: {finished.stderr.strip()}")
