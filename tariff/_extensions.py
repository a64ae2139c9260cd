"""Which of the calendar's dates staff can extend for one participant, and how far."""

from tariff.calendar import Event

_CLOSING = (Event.SPOT_RESULTS, Event.DEFICIENCY_RESULTS)

# An extension ends no later than the month's next step, which rests on what it lets in. The rest are the ISO's own.
MUST_END_BY: dict[Event, tuple[Event, ...]] = {
    Event.ENROLLMENT: (Event.CERTIFICATION,),
    Event.CERTIFICATION: _CLOSING,
    Event.STRIP_OFFERS: (Event.STRIP_RESULTS,),
    Event.MONTHLY_OFFERS: (Event.MONTHLY_RESULTS,),
    Event.SPOT_OFFERS: _CLOSING,
    Event.DEFICIENCY_OFFERS: _CLOSING,
    # The next import window opens after these, so nobody gets in ahead of an opening.
    Event.INITIAL_IMPORT_REQUESTS: (Event.STRIP_OFFERS,),
    Event.MONTHLY_IMPORT_REQUESTS: (Event.MONTHLY_OFFERS,),
    Event.EXTERNAL_OPERATING_DATA: (Event.CERTIFICATION,),
    Event.OPERATING_DATA: (),
    Event.DAILY_BIDS: (),
    Event.DMNC_RESULTS: (),
    Event.OUTAGE_SCHEDULES: (),
    Event.CRIS_TRANSFERS: (),
    Event.AFFILIATES: (),
    Event.ACL_VERIFICATION: (),
    Event.LOAD_SHIFTS: (),
    Event.PEAK_LOADS: (),
}
