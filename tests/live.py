"""Real processes on loopback, sharing the test database: web servers, Redis and a Celery worker."""

import asyncio
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple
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


class Answer(NamedTuple):
    status: int
    body: bytes
    seconds: float


def post_at_once(port, posts):
    """POST each (path, token) on its own loopback connection, all together. Times count from the common start."""

    async def post(path, token, start):
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        head = f"POST {path} HTTP/1.0\r\nHost: 127.0.0.1\r\nAuthorization: Token {token}\r\nContent-Length: 0\r\n\r\n"
        writer.write(head.encode())
        reply = await reader.read()
        writer.close()
        return Answer(int(reply.split(maxsplit=2)[1]), reply.partition(b"\r\n\r\n")[2], time.perf_counter() - start)

    async def post_all():
        start = time.perf_counter()
        return await asyncio.wait_for(asyncio.gather(*(post(*each, start) for each in posts)), 120)

    # On its own thread, since Playwright may have left an event loop running on this one.
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(asyncio.run, post_all()).result()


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

    def worker(self, processes=2, queues=""):
        command = ("-m", "celery", "-A", "icap_portal.celery", "worker", "-c", str(processes), "-l", "info")
        command += ("--queues", queues) if queues else ()
        return self.until_logged(self.spawn(sys.executable, *command, "--without-mingle", "--without-gossip"), "ready.")

    def serve(self):
        """``icap-portal serve``. Returns its address."""
        port = free_port()
        self.until_logged(self.spawn(sys.executable, "-m", "icap_portal", "serve", "--port", str(port)), "Ctrl-C")
        return f"http://127.0.0.1:{port}"

    def gunicorn(self, module="icap_portal.wsgi", workers=4, threads=500, **env):
        """Several server processes behind one port. Returns their parent, with ``port`` and the ``workers``' ids."""
        port = free_port()
        options = ("--bind", f"127.0.0.1:{port}", "--workers", str(workers), "--preload", "--no-control-socket")
        options += ("--threads", str(threads))
        process = self.spawn(sys.executable, "-m", "gunicorn", *options, "--timeout", "120", module, **env)

        def booted():
            assert process.poll() is None, process.log.read_text()
            found = re.findall(r"Booting worker with pid: (\d+)", process.log.read_text())
            return len(found) >= workers and [int(pid) for pid in found]

        process.port, process.workers = port, wait_for(booted, "gunicorn's workers")
        return process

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
