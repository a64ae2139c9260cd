"""Where an instance keeps its database, files and secret."""

import contextlib
import os
import secrets
import tempfile
from pathlib import Path


def data_dir(*, demo: bool = False) -> Path:
    if given := os.environ.get("ICAP_DATA_DIR"):
        return Path(given).resolve()
    shared = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share")
    return shared / ("icap-portal-demo" if demo else "icap-portal")


def stored_secret(folder: Path) -> str:
    """A secret made on first use. Processes that start together all get the same one."""
    path = folder / "secret-key"
    if not path.exists():
        with tempfile.NamedTemporaryFile("w", dir=folder) as draft:
            draft.write(secrets.token_urlsafe(50))
            draft.flush()
            with contextlib.suppress(FileExistsError):
                os.link(draft.name, path)
    return path.read_text().strip()
