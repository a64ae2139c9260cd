from django.apps import AppConfig


class IcapPortalConfig(AppConfig):
    name = "icap_portal"

    def ready(self) -> None:
        # Loaded here and not with the package, so that the commands with no database start quickly.
        from icap_portal import celery  # noqa: F401
