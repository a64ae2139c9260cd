"""Who is tried against each address.

The viewer, filer and administrator belong to every demo participant. The outsider administers a participant that
holds every market role and owns nothing.
"""

from collections.abc import Callable
from typing import NamedTuple

ADMINISTRATOR = frozenset({"administrator"})
FILERS = ADMINISTRATOR | {"filer"}
MEMBERS = FILERS | {"viewer"}
SUPERUSER = frozenset({"superuser"})
REVIEWERS = SUPERUSER | {"reviewer"}
SETTLEMENT = SUPERUSER | {"settlement"}
STAFF = REVIEWERS | SETTLEMENT | {"auditor"}
READERS = MEMBERS | STAFF
SIGNED_IN = READERS | {"outsider"}
EVERYONE = SIGNED_IN | {"anonymous"}
NOBODY = frozenset()


class Rule(NamedTuple):
    """``args`` gives the address's arguments from the demo's rows; under /p/ the first is the owner's code.

    ``get`` and ``post`` are those who get past the access checks, or None where the method is not served.
    """

    args: Callable[[], list] = list
    get: frozenset | None = None
    post: frozenset | None = None
    query: str = ""
    data: Callable[[], dict] = dict
    post_data: Callable[[], dict] = dict
