"""A unit that is mothballed and another that is sold, in a later year so that it moves no figure of the story."""

from datetime import date

from core.services import submissions
from core.services._rules import M, Rules
from icap_portal.demo import cast
from icap_portal.demo.story import Story
from suppliers.models import Resource
from suppliers.services import _life_steps
from suppliers.services._life_rules import OWNER_CHANGES, STATUS_CHANGES
from tariff.clock import HOUR, add_months
from tariff.resource_rules import capability_year_start


def plan(story: Story) -> None:
    story.at(story.now - HOUR, _look_ahead, add_months(capability_year_start(story.coming), 24))


def _file(rules: Rules[M], code: str, **values: object) -> M:
    values["resource"] = Resource.objects.get(code=code)
    return submissions.file_one(rules, cast.user("supplier"), cast.participant("DEMO-GEN"), values)


def _look_ahead(may: date) -> None:
    why = "Made up: the dam is to be rebuilt."
    _file(STATUS_CHANGES, "POND-1", change="mothballed", first_month=may, explanation=why)
    submissions.approve(STATUS_CHANGES, cast.user("reviewer"), STATUS_CHANGES.model.objects.all())
    _file(STATUS_CHANGES, "POND-1", change="returned", first_month=add_months(may, 12))
    sale = _file(OWNER_CHANGES, "BREEZE-1", buyer=cast.participant("DEMO-MKT"), first_month=may)
    _life_steps.answer(cast.user("marketer"), sale, accepted=True)
