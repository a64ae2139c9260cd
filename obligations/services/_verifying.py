"""``verify``'s part: the figures that staff put in place of filed ones, which no receipt states."""

from core.registry import Verified
from core.services import _as_audited
from core.verifying import scope
from obligations.models import Forecast, LoadShift, LseLoad

_FOUND = {Forecast: ("found_mw", "found_growth_factor"), LseLoad: ("found_mw",), LoadShift: ("found_mw", "found_date")}


def findings() -> Verified:
    found = [line for model, names in _FOUND.items() for line in _as_audited.differences(model.objects.all(), names)]
    return Verified(f"Staff's findings on loads and shifts, against the audit trail{scope().beyond()}", found)
