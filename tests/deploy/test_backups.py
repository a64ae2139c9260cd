import os
import subprocess
import sys

import pytest
from django.db import connection

from core.services import filings, seals, uploads
from icap_portal import backups
from tariff.errors import Refused
from tests import factories
from tests.live import database_url

pytestmark = pytest.mark.live


@pytest.fixture
def backup(transactional_db, tmp_path):
    owner = factories.participant("RIP", "rip")
    filer = factories.member(owner)
    upload = uploads.store(filer, owner, "test", factories.file("a,b\n1,2\n"))
    with filings.desk("T") as desk:
        desk.file(filer, owner, kind="test", subject="one", title="Test", contents={}, upload=upload)
    seals.seal()
    backups.back_up(tmp_path / "backup")
    return tmp_path / "backup", upload


@pytest.fixture
def empty_instance(stack, tmp_path):
    """Runs a command on an instance with its own data folder and database."""
    env = stack.env | {"ICAP_DATA_DIR": str(tmp_path / "restored"), "DATABASE_URL": ""}
    name = f"icap_test_restored_{os.getpid()}"

    def run(*arguments):
        command = [sys.executable, "-m", "icap_portal", *arguments]
        return subprocess.run(command, env=env, capture_output=True, text=True, timeout=120)

    if connection.vendor == "postgresql":
        connection.cursor().execute(f"CREATE DATABASE {name}")
        env["DATABASE_URL"] = database_url().replace(connection.settings_dict["NAME"], name)
    yield run
    if connection.vendor == "postgresql":
        connection.cursor().execute(f"DROP DATABASE {name} WITH (FORCE)")


def test_a_backup_restores_whole_and_only_into_an_empty_instance(backup, empty_instance, tmp_path):
    folder, upload = backup
    (cut_short := tmp_path / "restored" / "files" / upload.file.name).parent.mkdir(parents=True)
    cut_short.write_text("a,b")
    assert (restored := empty_instance("restore", str(folder))).returncode == 0, restored.stderr
    assert (verified := empty_instance("verify")).returncode == 0, verified.stdout + verified.stderr
    assert all(each in verified.stdout for each in ("1 receipts", "1 stored files", seals.verify().what))
    assert (tmp_path / "restored" / "files" / upload.file.name).read_text() == "a,b\n1,2\n"

    with pytest.raises(Refused, match="has tables already"):
        backups.restore(folder)
    with pytest.raises(Refused, match="not an empty folder"):
        backups.back_up(folder)
    (folder / "files" / upload.file.name).write_text("a,b\n1,3\n")
    with pytest.raises(Refused, match=r"is damaged\. Nothing was restored"):
        backups.restore(folder)
    (folder / "manifest.json").unlink()
    with pytest.raises(Refused, match="not a finished backup"):
        backups.restore(folder)


def test_a_backup_passes_over_a_file_that_is_removed_meanwhile(backup, tmp_path, monkeypatch):
    listed = list(backups._stored(""))
    monkeypatch.setattr(backups, "_stored", lambda _: ["uploads/gone", *listed])
    assert backups.back_up(tmp_path / "second") == len(listed)
    assert "uploads/gone" not in (tmp_path / "second" / "manifest.json").read_text()
