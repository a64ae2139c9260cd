from collections.abc import Iterator

from django.db.models import Model
from django.utils import timezone

from core.registry import PortalApp, SetupStep


class IcapPortalConfig(PortalApp):
    name = "icap_portal"
    default = True

    def ready(self) -> None:
        # Loaded here and not with the package, so that the commands with no database start quickly.
        from icap_portal import celery  # noqa: F401

    def setup_steps(self) -> Iterator[SetupStep]:
        from icap_portal import checklist

        return checklist.steps()

    def unfinished(self, participant: Model) -> Iterator[str]:
        from core.models import Participant
        from icap_portal import leaving

        assert isinstance(participant, Participant)
        return leaving.unfinished(participant, timezone.now())
