"""docs/architecture.md lists every lock and signal."""

import re
import sys
from pathlib import Path

from django.dispatch import Signal

from core import locks
from core.registry import portal_apps

PAGE = (Path(__file__).resolve().parents[2] / "docs" / "architecture.md").read_text(encoding="utf-8")


def signals():
    apps = {app.name for app in portal_apps()}
    return {
        f"{name}.{attribute}": value
        for name, module in list(sys.modules.items())
        if name.partition(".")[0] in apps
        for attribute, value in vars(module).items()
        if type(value) is Signal
        and re.search(rf"^.*\b{attribute}\b.* = Signal\(", Path(module.__file__).read_text(), re.M)
    }


def test_each_signal_is_listed_with_the_apps_that_receive_it():
    listed = dict(re.findall(r"^\| `(\w+\.(?:services|models)\.[\w.]+)` \|[^|]+\| (.+) \|$", PAGE, re.MULTILINE))
    receivers = {
        name: sorted({each.__module__.partition(".")[0] for _, weak, *_ in signal.receivers if (each := weak())})
        for name, signal in signals().items()
    }
    assert listed == {name: ", ".join(apps) or "Other programs" for name, apps in receivers.items()}


def test_the_locks_are_listed_in_their_order():
    (listed,) = re.findall(r"^```text\n(.+?)\n```", PAGE.partition("## Locks")[2], re.MULTILINE | re.DOTALL)[:1]
    assert listed.split() == list(locks.LOCKS)
