"""Filing in the demo, as a participant's user would."""

from django.core.files.base import ContentFile

from core import embedded
from core.models import Filing, Participant, User
from core.registers import Kind
from core.services import intakes


def upload(kind: Kind, user: User, participant: Participant, table: bytes) -> Filing:
    intake = intakes.start(kind, user, participant, ContentFile(table, f"made-up-{kind.slug}.csv"))
    embedded.run_due_jobs()
    intake.refresh_from_db()
    return intakes.submit(user, intake)
