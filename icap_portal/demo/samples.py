"""Made-up files for a visitor to upload."""

from pathlib import Path
from typing import NamedTuple

from django.conf import settings

from core.models import Participant


class Sample(NamedTuple):
    name: str
    participant: str
    about: str


ENROLLMENT = Sample(
    "sample-enrollment",
    "DEMO-RIP",
    "To try the main job, upload this made-up file under SCR enrollment. Two of its rows have errors on purpose.",
)


def path(name: str) -> Path:
    return settings.ICAP_DATA_DIR / "samples" / f"{name}.csv"


def save(sample: Sample, content: bytes) -> None:
    path(sample.name).parent.mkdir(exist_ok=True)
    path(sample.name).write_bytes(content)


def offered_to(participant: Participant) -> list[Sample]:
    return [sample for sample in (ENROLLMENT,) if sample.participant == participant.code]
