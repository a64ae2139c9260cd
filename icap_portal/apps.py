from collections.abc import Iterator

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
