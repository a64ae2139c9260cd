"""Made-up accreditation factors."""

from core.embedded import run_due_jobs
from market.services import _accreditation_entry
from tests import factories

HEADER = "capability_year,class,region,caf_pct,effective_from"


def load(staff, *rows, header=HEADER):
    told = _accreditation_entry.import_file(staff, factories.file("\n".join([header, *rows]), "factors.csv"))
    run_due_jobs()
    return told
