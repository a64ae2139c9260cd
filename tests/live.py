"""Real processes on loopback, sharing the test database: web servers, Redis and a Celery worker."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path
from urllib.parse import quote, urlsplit

import pytest
from django.conf import settings
from django.db import connection

ROOT = Path(__file__).resolve().parents[1]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_for(condition, what, seconds=90):
    deadline = time.monotonic() + seconds
    while not (outcome := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return outcome


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def database_url():
    name = connection.settings_dict["NAME"]
    if connection.vendor == "sqlite":
        return f"sqlite:///{name}"
    given = urlsplit(os.environ["DATABASE_URL"])
    return f"{given.scheme}://{given.netloc}/{quote(name)}" + (f"?{given.query}" if given.query else "")


class Stack:
    def __init__(self, folder):
        self.folder = folder
        self.processes = []
        self.env = {
            **os.environ,
            "DJANGO_SETTINGS_MODULE": "icap_portal.settings",
            "DATABASE_URL": database_url(),
            "ICAP_DATA_DIR": str(settings.ICAP_DATA_DIR),
            "PYTHONPATH": str(ROOT),
            "C_FORCE_ROOT": "1",
        }
        shutil.rmtree(settings.ICAP_DATA_DIR / "mail", ignore_errors=True)

    def spawn(self, *command, **env):
        log = self.folder / f"process-{len(self.processes)}.log"
        with log.open("w") as output:
            process = subprocess.Popen(
                command, env=self.env | env, cwd=self.folder, stdout=output, stderr=output, start_new_session=True
            )
        process.log = log
        self.processes.append(process)
        return process

    def until_logged(self, process, text):
        def logged():
            assert process.poll() is None, process.log.read_text()
            return text in process.log.read_text()

        wait_for(logged, text)
        return process

    def redis(self):
        """Start it before the servers and workers that use it."""
        if not shutil.which("redis-server"):
            pytest.skip("no Redis: install redis-server")
        port = urlsplit(self.env.setdefault("REDIS_URL", f"redis://127.0.0.1:{free_port()}/0")).port
        process = self.spawn("redis-server", "--bind", "127.0.0.1", "--port", str(port), "--save", "")
        return self.until_logged(process, "Ready to accept connections")

    def worker(self):
        command = ("-m", "celery", "-A", "icap_portal.celery", "worker", "-c", "2", "-l", "info")
        return self.until_logged(self.spawn(sys.executable, *command, "--without-mingle", "--without-gossip"), "ready.")

    def serve(self):
        """``icap-portal serve``. Returns its address."""
        port = free_port()
        self.until_logged(self.spawn(sys.executable, "-m", "icap_portal", "serve", "--port", str(port)), "Ctrl-C")
        return f"http://127.0.0.1:{port}"

    def mail(self):
        return "".join(path.read_text() for path in sorted((settings.ICAP_DATA_DIR / "mail").glob("*")))

    def kill(self, process):
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()

    def stop(self):
        for process in reversed(self.processes):
            self.kill(process)
            print(process.log.read_text()[-6000:])
