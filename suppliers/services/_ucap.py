"""Setting the UCAP factors of a resource that staff name by its code."""

from typing import Unpack

from django.core.exceptions import ValidationError

from core.models import User
from suppliers.models import Resource, UcapFactor
from suppliers.models.ucap import FactorTerms
from suppliers.services import ucap


def set_factor_by_code(user: User, resource: str, **terms: Unpack[FactorTerms]) -> UcapFactor:
    found = Resource.objects.filter(code__iexact=resource).first()
    if found is None:
        raise ValidationError({"resource": f"No resource has the code '{resource}'."})
    return ucap.set_factor(user, found, **terms)
