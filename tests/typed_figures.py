"""mypy checks this with the source. It fails if the stubs or a field helper ever hide a figure's type again."""

from datetime import date
from decimal import Decimal
from typing import assert_type

from core.models import Participant, Upload
from core.services import submissions
from suppliers.models import DmncTest
from suppliers.registers import DmncTests


def fields(test: DmncTest) -> None:
    assert_type(test.dmnc_mw, Decimal)
    assert_type(test.resource.nameplate_mw, Decimal | None)
    assert_type(test.period_start, date)
    assert_type(test.first_month, date | None)
    assert_type(test.evidence, Upload | None)
    assert_type(DmncTest.objects.values_list("dmnc_mw", flat=True).get(), Decimal)


def a_kind_keeps_its_model(participant: Participant) -> None:
    assert_type(submissions.build(DmncTests.instance, participant, {}), DmncTest)
    assert_type(DmncTests.instance.queryset().get(), DmncTest)
