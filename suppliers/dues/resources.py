"""What is due about resources: DMNC results, CRIS transfer notices, and UDR confirmations and outage data."""

from collections.abc import Collection, Iterable, Iterator, Sequence

from django.urls import reverse

from core.models import Filing, Participant
from market.models import CalendarEvent, Due
from market.services import dues, parameters
from suppliers.models import CrisGrant, CrisTransfer, DmncTest, Resource, UdrHolding, UdrLine
from suppliers.services import _lives, cris, ratings
from suppliers.services._owing import FiledBy, Owing
from tariff import dmnc
from tariff.calendar import Event
from tariff.clock import add_months, market_day
from tariff.periods import CapabilityPeriod


def _form(slug: str, participant: Participant, query: str) -> str:
    return f"{reverse(f'{slug}-new', args=[participant.code])}?{query}"


@dues.from_calendar(Event.DMNC_RESULTS)
def dmnc_results(deadlines: Sequence[CalendarEvent], among: Collection[Resource] | None = None) -> Iterator[Due]:
    for deadline in deadlines:
        period = CapabilityPeriod(deadline.month)
        last_day = dmnc.testing_window(period, parameters.in_force(deadline.month)).last
        # Only a resource that had a rating while it could test owes a result. Others are just not qualified.
        tests = ratings.dmnc_by_resource(None if among is None else [each.pk for each in among])
        owing = Owing(add_months(last_day, 0), among)
        filed = FiledBy(DmncTest.objects.filter(period_start=deadline.month).exclude(basis=DmncTest.Basis.CLAIM))
        for resource in ratings.registered().exclude(kind__in=ratings.UNTESTED):
            rated = [test for test in tests[resource.pk] if test.first_month and test.first_month <= last_day]
            owner = None if owing.service.has_left(resource.pk, market_day(deadline.due_at)) else owing.owner(resource)
            if rated and owner and not filed.only_another(resource, owner):
                yield deadline.due_from(
                    owner,
                    "dmnc-tests",
                    f"{resource.pk}|{deadline.month}",
                    _form("dmnc-tests", owner, f"resource={resource.code}"),
                    title=f"DMNC test of {resource.code} for {period}",
                    schedule=owing.schedule(resource),
                    installed_mw=rated[-1].dmnc_mw,
                )


@dues.from_calendar(Event.CRIS_TRANSFERS)
def _transfer_notices(deadlines: Sequence[CalendarEvent]) -> Iterator[Due]:
    for deadline in deadlines:
        subject = deadline.month.isoformat()
        answered = Filing.objects.filter(kind=cris.NO_TRANSFER, subject=subject).values("participant")
        units = Resource.objects.filter(pk__in=ratings.approved(CrisGrant).values("resource")).select_related(
            "participant"
        )
        owners, service, day = _lives.Owners.of(units), _lives.Service(), market_day(deadline.due_at)
        held = {owners.on(each, day).pk for each in units if not service.has_left(each.pk, day)}
        holders = Participant.objects.filter(pk__in=held)
        for holder in holders.exclude(pk__in=answered):
            title = f"Notice of any CRIS transfer in the Capability Year from {deadline.month:%B %Y}"
            yield deadline.due_from(
                holder, cris.NOTICES, subject, reverse(cris.NOTICES, args=[holder.code]), title=title
            )


@dues._made_by_filings(Event.CRIS_TRANSFERS)
def _late_notices(deadline: CalendarEvent) -> Iterable[Due]:
    notices = CrisTransfer.objects.filter(first_month__range=(deadline.month, add_months(deadline.month, 11)))
    return Due.objects.filter(kind=cris.NOTICES, subject__in=notices.values("subject"))


@dues.from_calendar(Event.CERTIFICATION)
def _udr_confirmations(deadlines: Sequence[CalendarEvent]) -> Iterator[Due]:
    for deadline in deadlines:
        month = deadline.month
        for holder in ratings._udr_holders(month):
            link = _form("udr-confirmations", holder, f"month={month:%Y-%m}")
            terms = {"title": f"UDR confirmation for {month:%B %Y}", "section": "MST 5.12.4(b)"}
            yield deadline.due_from(holder, "udr-confirmations", month.isoformat(), link, **terms)


@dues.from_calendar(Event.OPERATING_DATA)
def _udr_outages(deadlines: Sequence[CalendarEvent]) -> Iterator[Due]:
    for deadline in deadlines:
        month = add_months(market_day(deadline.due_at), -1)
        in_use = ratings.approved(UdrHolding).filter(first_month__lte=month).values("line")
        for line in UdrLine.objects.filter(pk__in=in_use, udr_mw__gt=0).select_related("participant"):
            link = _form("udr-outage-reports", line.participant, f"line={line.code}&month={month:%Y-%m}")
            terms = {"title": f"Outage data of {line.code} for {month:%B %Y}", "section": "MST 5.12.5.3"}
            yield deadline.due_from(line.participant, "udr-outage-reports", f"{line.pk}|{month}", link, **terms)
