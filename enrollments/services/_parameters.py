"""The parameters and editions that an enrollment is checked under. A new one needs no mention here."""

from tariff._editions import snapshot
from tariff.parameters import InForce, acl_changes, scr

LISTED = (*scr.FOR_ENROLLMENT, *acl_changes.FOR_ENROLLMENT)
# A change to one of these leaves a preview standing, since no check reads it. Any other SCR parameter counts.
NOT_READ = frozenset(
    f"scr.{name}"
    for name in (
        *("peak_hours", "first_peak_hour", "last_peak_hour", "adjacent_hours", "verified_months"),
        *("change_least_acl_kw", "change_percent", "change_nyc_kw", "change_elsewhere_kw"),
        *("change_of_load_days", "change_of_status_days", "change_of_load_zone_kw"),
        *("early_notice_hours", "late_notice_hours", "notice_cut_off", "operating_notice_hours", "response_days"),
        *("measured_hours", "permit_hours", "second_test", "minimum_paid_hours"),
    )
)


def departures(in_force: InForce) -> list[tuple[str, object]]:
    """The SCR formulas past their first edition, and the unlisted SCR parameters that have left their first value."""
    known = NOT_READ | {parameter.key for parameter in LISTED}
    stored = snapshot(in_force)
    found = [(each["key"], each["value"]) for each in stored if "key" in each and each["key"] not in known]
    found += [(each["formula"], each["edition"]) for each in stored if each.get("edition", 1) > 1]
    return [(key, value) for key, value in found if key.startswith("scr.")]
