"""The processes of deploy/compose.yaml, with its commands and the production settings, but without containers."""

import json
import secrets
import shlex
import subprocess
import sys
import urllib.error
import urllib.request

import pytest
import yaml

from core.models import AuditEvent, Intake, Job, User
from core.services import notifications, tokens
from tests import factories
from tests.live import ROOT, free_port, listening, wait_for

pytestmark = [pytest.mark.live, pytest.mark.postgresql]

SERVICES = yaml.safe_load((ROOT / "deploy" / "compose.yaml").read_text())["services"]
BOUNDARY = "boundary"
FORM = (
    f'--{BOUNDARY}\r\nContent-Disposition: form-data; name="participant"\r\n\r\nGEN\r\n'
    f'--{BOUNDARY}\r\nContent-Disposition: form-data; name="file"; filename="a.csv"\r\n\r\n'
    f"name,category,confidential\nParent,Owner,no\n\r\n--{BOUNDARY}--\r\n"
)


def command(service):
    program, *arguments = shlex.split(SERVICES[service]["command"])
    return sys.executable, "-m", program.replace("-", "_"), *arguments


def call(port, path, body=None, **headers):
    request = urllib.request.Request(f"http://127.0.0.1:{port}{path}", body, {"X-Forwarded-Proto": "https", **headers})
    try:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as answer:
            return answer.status, answer.read()
    except urllib.error.HTTPError as error:
        return error.code, error.read()


@pytest.fixture
def production(stack, settings):
    settings.SECRET_KEY = secrets.token_urlsafe(50)
    lines = (ROOT / "deploy" / "example.env").read_text().splitlines()
    stack.env |= dict(line.split("=", 1) for line in lines if line[:1].isupper())
    stack.env |= {
        "DJANGO_SETTINGS_MODULE": "icap_portal.production",
        "ICAP_SECRET_KEY": settings.SECRET_KEY,
        "EMAIL_URL": f"filemail:///{settings.ICAP_DATA_DIR}/mail",
    }
    stack.broker = stack.redis()
    return stack


def run(stack, *arguments, **env):
    return subprocess.run(arguments, env=stack.env | env, cwd=stack.folder, capture_output=True, text=True, timeout=120)


def test_production_passes_the_deploy_check_and_refuses_defaults_and_the_demo(production):
    check = (sys.executable, "-m", "icap_portal", "check", "--deploy", "--fail-level", "WARNING")
    assert (passed := run(production, *check)).returncode == 0, passed.stderr
    refused = run(production, *check, ICAP_SECRET_KEY="", ICAP_DEMO="true", ICAP_BASE_URL="http://127.0.0.1")
    assert refused.returncode
    assert all(f"{name} must" in refused.stderr for name in ("ICAP_SECRET_KEY", "ICAP_DEMO", "ICAP_BASE_URL"))
    User.objects.create(email="demo@example.com", is_demo=True)
    refused = run(production, *command("web"), GUNICORN_CMD_ARGS=f"--bind 127.0.0.1:{free_port()}")
    assert refused.returncode
    assert "whose passwords are public" in refused.stderr


def test_the_processes_run_together_and_a_waiting_file_delays_no_notice(production):
    supplier, port = factories.participant("GEN", "supplier"), free_port()
    token = tokens.issue(factories.member(supplier), 1)
    assert (migrated := run(production, *command("migrate"))).returncode == 0, migrated.stderr
    web = production.spawn(*command("web"), GUNICORN_CMD_ARGS=f"--bind 127.0.0.1:{port}")
    worker, beat = (production.spawn(*command(service)) for service in ("worker", "beat"))
    wait_for(lambda: listening(port), "the web server")
    assert call(port, "/health/")[0] == call(port, "/static/core/portal.css")[0] == call(port, "/")[0] == 200

    headers = {"Authorization": f"Token {token}", "Content-Type": f"multipart/form-data; boundary={BOUNDARY}"}
    status, body = call(port, "/api/v1/affiliates/upload/", FORM.encode(), **headers, **{"X-Request-ID": "trace-me-1"})
    assert status == 202, body
    reading = Job.objects.filter(queue="files", kind="core.intake")
    assert f"[trace-me-1] core.services.jobs Queued core.intake as job-{reading.get().pk}" in web.log.read_text()

    # This process has no broker, so only the scheduler's sweep can bring the notice to the worker.
    notifications.notify(supplier, "A notice", "It must not wait.")
    wait_for(lambda: "A notice" in production.mail(), "the notice")
    assert reading.get().status == "queued"
    files_worker = production.spawn(*command("files-worker"))
    wait_for(lambda: reading.get().status == "done", "the file")
    assert Intake.objects.get().state == "ready"
    assert f"[job-{reading.get().pk}]" in files_worker.log.read_text()
    assert AuditEvent.objects.filter(action="uploaded").exists()
    assert [process.poll() for process in (web, worker, beat)] == [None] * 3

    production.kill(production.broker)
    status, body = call(port, "/health/")
    assert (status, json.loads(body)["broker"]["ok"], json.loads(body)["database"]["ok"]) == (503, False, True)
    assert call(port, "/health/alive/")[0] == 200
