"""Builders for made-up entries and batches."""

from datetime import date
from decimal import Decimal

from django.apps import apps

from core import embedded
from settlement import charge_types
from settlement.models import Batch
from settlement.services import batches, files, ledger

MAY, JUNE = date(2026, 5, 1), date(2026, 6, 1)
WORKING = ledger.stated_working("Made-up charge", "5.12.12", [("Charge", "2 days × $500", Decimal(1000))])


def charge(participant, amount, month=MAY, description="Made up", **more):
    exact = Decimal(amount) if isinstance(amount, str) else amount
    return ledger.Charge(
        participant, month, charge_types.ADJUSTMENT, exact, "5.12.12", description, participant, WORKING, **more
    )


def close(clerk):
    preview = batches.preview()
    batches.close(clerk, preview.first_entry, preview.last_entry)
    embedded.run_due_jobs()
    return Batch.objects.first()


def exported(batch, file_format):
    with files.export(batch, file_format) as file:
        return file.read()


def differences():
    return [text for check in apps.get_app_config("settlement").verify() for text in check.differences]
