"""Checks that the records every app relies on are whole."""

from django.db.models import Max

from core.models import Filing, Series, Upload
from core.registry import Verified
from core.services.uploads import sha256_of
from core.verifying import scope


def receipts() -> Verified:
    differences, count = [], 0
    previous: Filing | None = None
    issued = dict(Series.objects.values_list("prefix", "last_number"))
    only = scope()
    filings = Filing.objects.only("series", "sequence", "number", "received_at")
    for filing in filings.filter(only.recorded("received_at")).order_by("series", "sequence"):
        before = previous if previous and previous.series == filing.series else None
        if only.month and not before:
            before = filings.filter(series=filing.series, sequence=filing.sequence - 1).first()
        if filing.sequence != (before.sequence + 1 if before else 1):
            differences.append(f"A receipt before {filing} is missing.")
        if before and filing.received_at <= before.received_at:
            differences.append(f"{filing} is not later than {before}.")
        count, previous = count + 1, filing
    for series, last in Filing.objects.order_by().values_list("series").annotate(Max("sequence")):
        if last < issued.get(series, 0):
            differences.append(f"Receipts of the series {series} after number {last} are missing.")
    return Verified(f"{count:,} receipts{only.when_recorded()}{only.beyond(month=False)}", differences)


def uploads() -> Verified:
    differences, count = [], 0
    only = scope()
    uploaded = only.own(Upload.objects.filter(only.recorded("uploaded_at")))
    for upload in only.through("Stored files", uploaded.iterator(), uploaded.count()):
        count += 1
        try:
            with upload.file.open("rb") as stored:
                if sha256_of(stored) != upload.sha256:
                    differences.append(f"The file {upload.name} ({upload.pk}) no longer matches its SHA-256.")
        except OSError:
            differences.append(f"The file {upload.name} ({upload.pk}) is missing from storage.")
    return Verified(f"{count:,} stored files{only.when_recorded()}", differences)
