"""Staff's discretion to accept operating data that does not conform (MST 5.12.6.2)."""

from datetime import date

from core.models import User
from core.services import _brought_in, access, filings, submissions
from core.services._rules import Problem
from readers.findings import ERROR
from suppliers.models import OperatingReport
from suppliers.services import _lives, ratings
from suppliers.services._operating import OPERATING
from tariff.errors import Refused

PERMISSION = "suppliers.change_operatingreport"


def accept(
    user: User, resource: str, source: str, circumstances: str, month: date, **figures: object
) -> OperatingReport:
    """One month, approved in its supplier's name. ``resource`` is a code."""
    access.require_staff(user, PERMISSION)
    if not circumstances.strip():
        raise Refused("Say which extraordinary circumstances the supplier has shown.")
    with filings.desk(OPERATING.series) as desk:
        if (found := ratings.registered().filter(code__iexact=resource.strip()).first()) is None:
            raise Refused(f"No approved resource has the code '{resource}'.")
        owner = _lives.owner_in(found, month)
        row = submissions.build(OPERATING, owner, {**figures, "resource": found, "month": month})
        errors = [each for each in OPERATING.check([row], owner, desk.arrived_at) if each.severity == ERROR]
        if barring := [each for each in errors if not _can_be_waived(each)]:
            raise Refused(" ".join(map(submissions.sentence, barring)))
        if own := ratings.approved(OperatingReport).filter(subject=row.subject, filing__source="").first():
            raise Refused(f"{own} already has its supplier's approved data, under receipt {own.filing}.")
        contents = {
            "Extraordinary circumstances (MST 5.12.6.2)": circumstances,
            "Accepted although": " ".join(each.message for each in errors),
        }
        _brought_in.write(OPERATING, desk, user, [row], source, contents)
    return row


def _can_be_waived(problem: Problem) -> bool:
    """Only figures that still give an EFORd from 0 to 1."""
    if problem.rule == "contradiction":
        return problem.field != "equivalent_forced_derated_hours"
    return problem.rule in ("hours-do-not-fit", "no-hours")
