"""The resource that a request for import rights names."""

from django.core.exceptions import ValidationError

from suppliers.models import Resource


def named(code: str) -> Resource:
    """Whoever owns it, since a buyer may request for a resource that is not its own."""
    if found := Resource.objects.filter(code__iexact=code).first():
        return found
    raise ValidationError("No resource has this code. Its supplier must register and qualify it first.")
