"""The sheets of the opening records, in the order in which they are loaded. To add one, declare it and list it here."""

from adoption.sheets import (
    accreditation,
    calls,
    falls,
    hours,
    operating,
    people,
    requirements,
    resources,
    rights,
    sales,
    scrs,
)
from adoption.sheets.base import Run, Sheet

# Each needs only those before it.
_ONE_BY_ONE: tuple[type[Sheet], ...] = (
    *(people.Participants, people.Invitations, people.Credit, operating.Affiliates),
    *(resources.Resources, resources.Cris, resources.Dmnc, resources.Limitations, resources.Municipal),
    *(resources.Qualifications, resources.Histories, operating.UdrLines, operating.UdrHoldings, operating.UdrOutages),
    *(operating.OperatingData, operating.Output, operating.Carl, operating.UcapFactors),
    *(accreditation.Factors, accreditation.FuelElections),
    *(operating.Outages, operating.Exemptions, resources.StatusChanges),
    *(requirements.Margins, requirements.RequirementFactors, requirements.ExchangeFactors),
    *(requirements.Forecasts, requirements.LseLoads, requirements.Curves, requirements.SpotPrices),
    *(hours.Lbmps, hours.ZoneLoads, hours.PeakHours),
)
SHEETS: tuple[type[Sheet], ...] = (
    *_ONE_BY_ONE,
    *(
        scrs.LossFactors,
        scrs.Derates,
        scrs.OperatingLimits,
        scrs.StatedFactors,
        scrs.Scrs,
        falls.Falls,
        calls.Calls,
        calls.Responses,
    ),
    *(rights.Interfaces, rights.Limits, rights.Rights, sales.Trades, sales.Exports, sales.Awards),
)


def _participants_and_resources(run: Run) -> None:
    run.load(*_ONE_BY_ONE)
    if (units := run.given(resources.Resources)) and not run.has_errors:
        units.report_left_behind(each for each in SHEETS if issubclass(each, resources.OfResource))
    for fault in operating.overheld_lines():
        run.say("UDR holdings", "over-line", fault, "Correct the line or the holdings.")


# What staff are told is going on, and the step.
STAGES = (
    ("Checking participants, resources and loads.", _participants_and_resources),
    ("Checking SCRs, their calls and their factors.", calls.load),
    ("Checking import rights.", rights.load),
    ("Working out UCAP, and checking sales against it.", sales.load),
)
