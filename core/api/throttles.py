"""API rate limits. They are counted in each process's memory, so a rush pays no query and no lock for them."""

from django.conf import settings
from django.core.cache import caches
from rest_framework.request import Request
from rest_framework.throttling import SimpleRateThrottle


class PerCaller(SimpleRateThrottle):
    """By user, so that colleagues behind one address do not share a limit. By address for the public."""

    cache = caches["throttle"]

    def get_rate(self) -> str:
        return f"{settings.ICAP_API_CALLS_PER_MINUTE}/min"

    def get_cache_key(self, request: Request, view: object) -> str:
        if request.user.is_authenticated:
            return f"user:{request.user.pk}"
        # A server need not give an address, as on a Unix socket.
        address = self.get_ident(request) or ""
        return f"address:{address.encode().hex()[:100]}"
