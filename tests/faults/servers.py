"""A deployment to break: Redis, a worker, a web server and a mail server, all on loopback."""

import json
import signal
from contextlib import closing, contextmanager
from email import message_from_bytes, policy
from http.client import HTTPConnection

import psycopg
import redis
from aiosmtpd.controller import Controller
from celery import Celery
from django.db import connection

from tests.live import Stack, database_url, free_port, wait_for


class MailServer:
    def __init__(self):
        self.port, self.subjects, self._controller = free_port(), [], None

    async def handle_DATA(self, server, session, envelope):
        self.subjects.append(message_from_bytes(envelope.content, policy=policy.default)["Subject"])
        return "250 OK"

    def start(self):
        self._controller = Controller(
            self, hostname="127.0.0.1", port=self.port, server_hostname="localhost", ready_timeout=60
        )
        self._controller.start()

    def stop(self):
        if self._controller:
            self._controller.stop()
        self._controller = None

    def count(self, text):
        return sum(text in subject for subject in self.subjects)


class Deployment(Stack):
    """It has no beat: the tests send the sweep, so nothing happens before they are ready for it."""

    def start(self):
        self.smtp = MailServer()
        self.smtp.start()
        self.env["EMAIL_URL"] = f"smtp://127.0.0.1:{self.smtp.port}"
        self.broker = self.redis()
        self.web = self.gunicorn(workers=1)
        self.start_worker()

    def start_worker(self):
        self.celery = self.worker(processes=4)

    def stop(self):
        super().stop()
        self.smtp.stop()

    def send(self, task, queue="default", **arguments):
        with Celery(broker=self.env["REDIS_URL"], set_as_current=False, fixups=[]) as app:
            app.send_task(task, kwargs=arguments, queue=queue)

    def sweep(self):
        self.send("core.sweep_jobs")

    def messages_waiting(self):
        with redis.Redis.from_url(self.env["REDIS_URL"]) as client:
            return sum(map(client.llen, ("default", "files", "mail")))

    @contextmanager
    def worker_paused(self):
        self.celery.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self.celery.send_signal(signal.SIGCONT)

    def post(self, path, token, key, **body):
        headers = {"Authorization": f"Token {token}", "Idempotency-Key": key, "Content-Type": "application/json"}
        with closing(HTTPConnection("127.0.0.1", self.web.port, timeout=90)) as client:
            client.request("POST", f"/api/v1/{path}", json.dumps(body), headers)
            answer = client.getresponse()
            return answer.status, json.loads(answer.read())


@contextmanager
def writes_held(*models):
    """Whoever writes to these tables waits there, in the middle of a transaction."""
    with psycopg.connect(database_url()) as holder:
        holder.execute(f"LOCK TABLE {', '.join(model._meta.db_table for model in models)} IN SHARE MODE")
        yield


def held_writers(count):
    """Wait until so many connections to the test's own database are held, and give their process ids."""

    def held():
        with connection.cursor() as cursor:
            cursor.execute(
                "SELECT pid FROM pg_locks WHERE NOT granted AND locktype = 'relation' AND mode = 'RowExclusiveLock' "
                "AND database = (SELECT oid FROM pg_database WHERE datname = current_database())"
            )
            found = [pid for (pid,) in cursor.fetchall()]
        return len(found) == count and found

    return wait_for(held, f"{count} held writers")


def drop_held_connection():
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_terminate_backend(%s)", held_writers(1))
