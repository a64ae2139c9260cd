"""``python -m benchmarks [NAME...]``: each in its own process, on a throwaway database."""

import argparse
import importlib
import os
import pkgutil
import signal
import subprocess
import sys

import django
from django.db import connection
from django.test.utils import setup_databases, teardown_databases

import benchmarks


def main() -> int:
    known = [each.name for each in pkgutil.iter_modules(benchmarks.__path__) if not each.name.startswith("_")]
    parser = argparse.ArgumentParser("python -m benchmarks", description="Uses PostgreSQL if DATABASE_URL is set.")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(known)}; all by default")
    names = parser.parse_args().names or known
    if unknown := [name for name in names if name not in known]:
        parser.error(f"there is no benchmark {', '.join(unknown)}; choose from {', '.join(known)}")
    if len(names) > 1:
        return int(any([subprocess.call([sys.executable, "-m", "benchmarks", name]) for name in names]))  # noqa: C419
    _run(names[0])
    return 0


def _run(name: str) -> None:
    # The tests' settings name a temporary folder and database.
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that its servers and database go too.
    django.setup()
    connection.settings_dict["TEST"]["MIGRATE"] = False  # The same tables, made from the models in a tenth of the time.
    databases = setup_databases(verbosity=0, interactive=False, serialized_aliases=())
    try:
        print(f"{name}, on {connection.display_name} with {os.cpu_count()} cores", flush=True)
        for pair in importlib.import_module(f"benchmarks.{name}").run():
            print(pair, flush=True)
    finally:
        teardown_databases(databases, verbosity=0)


if __name__ == "__main__":
    sys.exit(main())
