"""Files in S3: a mock on loopback, with made-up keys."""

import uuid

import boto3
import pytest
from django.core.files.storage import default_storage
from django.core.management import CommandError, call_command
from moto.server import ThreadedMotoServer

from core.services import uploads
from icap_portal import backups
from settlement.services import batches, files, ledger
from tests import factories
from tests.settlement.books import charge, close, exported

pytestmark = pytest.mark.live


@pytest.fixture
def s3(transactional_db, settings, monkeypatch, tmp_path):
    nowhere = {"AWS_CONFIG_FILE": str(tmp_path / "none"), "AWS_SHARED_CREDENTIALS_FILE": str(tmp_path / "none")}
    for name, value in {
        "AWS_EC2_METADATA_DISABLED": "true",
        "NO_PROXY": "127.0.0.1",
        "no_proxy": "127.0.0.1",
        **nowhere,
    }.items():
        monkeypatch.setenv(name, value)
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    where = {"endpoint_url": f"http://127.0.0.1:{server.get_host_and_port()[1]}", "region_name": "us-east-1"}
    bucket = uuid.uuid4().hex
    boto3.client("s3", aws_access_key_id="made-up", aws_secret_access_key="made-up", **where).create_bucket(
        Bucket=bucket
    )
    options = {"bucket_name": bucket, "access_key": "made-up", "secret_key": "made-up", **where}
    settings.STORAGES = settings.STORAGES | {
        "default": {"BACKEND": "storages.backends.s3.S3Storage", "OPTIONS": options}
    }
    yield
    server.stop()


def test_two_overlapping_writes_of_a_batch_leave_one_whole_set_of_files(s3, monkeypatch):
    ledger.post(None, "a", [charge(factories.participant("RIP", "rip"), "1234.50")])
    publish = batches._publish

    def overtaken(batch, listed, stored):
        monkeypatch.setattr(batches, "_publish", publish)
        batches._write.run(batches.Job.objects.get(kind="settlement.write_batch"), batch_id=batch.pk)
        return publish(batch, listed, stored)

    monkeypatch.setattr(batches, "_publish", overtaken)
    batch = close(factories.staff("Settlement"))
    kept = sorted(f"settlement/{name}" for name in default_storage.listdir("settlement")[1])
    assert (kept, len(kept)) == (sorted(batch.manifest.stored.values()), len(files.FORMATS))
    assert b"1234.50" in exported(batch, "csv")
    call_command("verify")


def test_an_upload_is_served_backed_up_and_missed_when_it_is_gone(s3, tmp_path, capsys):
    owner = factories.participant("RIP", "rip")
    filer = factories.member(owner)
    upload = uploads.store(filer, owner, "test", factories.file("a,b\n1,2\n"))
    assert factories.body(factories.browser_of(filer).get(upload.get_absolute_url())) == b"a,b\n1,2\n"
    assert backups.back_up(tmp_path / "backup") == 1
    assert (tmp_path / "backup" / "files" / upload.file.name).read_text() == "a,b\n1,2\n"
    default_storage.delete(upload.file.name)
    with pytest.raises(CommandError):
        call_command("verify")
    assert "is missing from storage" in capsys.readouterr().out
