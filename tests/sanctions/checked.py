from django.utils import timezone

from sanctions.services import verification
from settlement.resettling import CALCULATIONS, checking


def calculations():
    return [each for name, each in CALCULATIONS.items() if name.startswith(("cases:", "sanctions"))]


def differences():
    """All that ``verify`` says of sanctions."""
    checked = [verification.verify(), *(checking.check(each, timezone.now()) for each in calculations())]
    return [line for each in checked for line in each.differences]
