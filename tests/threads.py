import threading
from concurrent.futures import ThreadPoolExecutor

from django.db import connection


def at_once(*actions):
    """Start the actions together, each on its own connection. Returns each one's result or exception."""
    gate = threading.Barrier(len(actions))

    def run(action):
        gate.wait()
        try:
            return action()
        except Exception as error:
            return error
        finally:
            connection.close()

    with ThreadPoolExecutor(len(actions)) as pool:
        return list(pool.map(run, actions))
