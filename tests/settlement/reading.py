"""Holds a calculation to what it says that it reads."""

import re

from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from tariff.errors import Refused

# Rows that never change, and that matter only through a declared record which points to them.
PERMANENT = {"core_filing", "core_upload", "core_user", "enrollments_line", "enrollments_draft", "market_rulestart"}


def undeclared(calculation):
    """The tables that working out all its months reads without saying so, and whatever it writes or locks."""
    months = list(calculation.months())
    assert months, f"{calculation.name} has no month here"
    with CaptureQueriesContext(connection) as asked:
        for month in months:
            try:
                calculation.work_out(month, timezone.now())
            except Refused:
                continue
    statements = [each["sql"] for each in asked]
    tables = {table for sql in statements for table in re.findall(r'(?:FROM|JOIN) "(\w+)"', sql)}
    said = {reads.table for reads in calculation.reads} | {model._meta.db_table for model in calculation.consults}
    writes = {sql[:80] for sql in statements if re.match("INSERT|UPDATE|DELETE", sql) or "FOR UPDATE" in sql}
    return (tables - said - PERMANENT) | writes
