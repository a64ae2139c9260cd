"""Tells the floors below what a participant has left unsold."""

from datetime import date
from decimal import Decimal

from django.dispatch import receiver

from certifications.services import positions
from enrollments.services import _rescinding


@receiver(_rescinding.asking_for_balances)
def _balances(participant_id: int, month: date, balances: dict[str, Decimal], **_: object) -> None:
    holdings = positions.of_month(month, [participant_id])[participant_id].holdings()
    balances |= {location: here.balance for location, here in holdings.items()}
