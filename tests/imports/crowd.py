"""Many participants, each with a token and drafts ready for the moment that the window opens."""

import random
from decimal import Decimal
from typing import NamedTuple

from core.services import tokens
from imports.models import RequestDraft
from imports.services import requests
from tariff.clock import months_from
from tests import factories
from tests.imports.line import MAY, OCTOBER

SUMMER = months_from(MAY, OCTOBER)


class Ready(NamedTuple):
    draft: RequestDraft
    token: str

    @property
    def post(self):
        return f"/api/v1/import-drafts/{self.draft.pk}/send/", self.token


def prepare(line, count, participants=40):
    """Seeded drafts of 0.1 to 30 MW, over either interface, for any run of Summer's months."""
    chance, senders, ready = random.Random(8), [], []
    for number in range(min(count, participants)):
        participant = factories.participant(f"RUSH-{number}", "lse")
        user = factories.member(participant)
        senders.append((user, participant, tokens.issue(user, 1)))
    for number in range(count):
        user, participant, token = senders[number % len(senders)]
        contents = line.contents(
            Decimal(chance.randint(1, 300)) / 10,
            *sorted(chance.choices(SUMMER, k=2)),
            over=chance.choice(["PJM", "HQ"]),
            part=chance.random() < 0.5,
            buyer=participant,
        )
        ready.append(Ready(requests.draft(user, participant, **contents), token))
    return ready
