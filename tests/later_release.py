"""Stands in for a release that changes every formula, so that only a stored result's own edition can replay it."""

from contextlib import contextmanager

import pytest

from market.models import RuleStart
from tariff._editions import formulas
from tariff.parameters import ALWAYS


def _unusable(*_):
    pytest.fail("A stored result was worked out under a later edition.")


@contextmanager
def new_editions():
    with pytest.MonkeyPatch.context() as patch:
        for formula in formulas():
            patch.setattr(formula, "all", list(formula.all))
            formula.add(_unusable, "Made up")
            RuleStart.objects.create(rule=formula.rule(formula.all[-1]), title="Made up", starts_on=ALWAYS)
        yield
