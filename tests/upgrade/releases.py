"""The releases that today's code must stay true to, and a way to run their code."""

import io
import json
import os
import subprocess
import sys
import zipfile
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

import pytest

ROOT = Path(__file__).resolve().parents[2]
PROBES = Path(__file__).with_name("probes")


class Release(NamedTuple):
    format_version: int
    commit: str
    # A demo depends on the date, so the clock is set to this day: any on which the release was in use.
    demo_day: date

    def __str__(self) -> str:
        return f"format-{self.format_version}"


RELEASES = [
    Release(1, "41e1b55", date(2026, 12, 10)),
]


def check_out(release: Release, folder: Path) -> Path:
    """The release's files, from this repository's history."""
    command = ["git", "-C", ROOT, "archive", "--format=zip", release.commit]
    try:
        archive = subprocess.run(command, capture_output=True, check=True)
    except FileNotFoundError:
        pytest.skip(f"no git, which is needed to read release {release.commit}")
    except subprocess.CalledProcessError:
        pytest.skip(f"no commit {release.commit} in this copy: clone the whole history, or run git fetch --unshallow")
    with zipfile.ZipFile(io.BytesIO(archive.stdout)) as files:
        files.extractall(folder)
    return folder


class Portal(NamedTuple):
    """One version's code on one instance's data. Without a ``database_url`` that is SQLite, in the data folder."""

    code: Path
    data: Path
    database_url: str = ""

    def run(self, *arguments: str | Path) -> str:
        """Run Python on this code alone, and give what it printed."""
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("ICAP_")}
        environment = inherited | {
            "PYTHONPATH": str(self.code),
            "DJANGO_SETTINGS_MODULE": "icap_portal.settings",
            "DATABASE_URL": self.database_url,
            "ICAP_DATA_DIR": str(self.data),
            "ICAP_DEMO": "True",
            "ICAP_API_CALLS_PER_MINUTE": "1000000",
        }
        command = [sys.executable, *map(str, arguments)]
        done = subprocess.run(command, cwd=self.code, env=environment, capture_output=True, text=True, check=False)
        if done.returncode:
            pytest.fail(f"{' '.join(command)} failed in {self.code}:\n{done.stdout}{done.stderr[-8000:]}", False)
        return done.stdout

    def probe(self, script: str, *arguments: str | Path) -> Any:
        return json.loads(self.run(PROBES / script, *arguments))
