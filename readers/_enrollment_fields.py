"""Each fixed column of an enrollment file, declared once.

The reader, row types, form, API, templates, guide, pages, exports and fingerprint follow from ``FIELDS``. A new column
goes last, is optional, and needs a field of the same name on ``enrollments.Line``, which gives it its label.
"""

from readers._field_kinds import Amount, Choice, Day, Field, Text, Zone
from readers.values import squeeze

_LEVELS = {level: level for level in ("transmission", "subtransmission", "primary", "secondary")}
_RESPONSES = {
    **dict.fromkeys(("load", "l", "c", "curtailment", "loadcurtailment"), "load"),
    **dict.fromkeys(("generator", "g", "generation", "localgenerator"), "generator"),
    **dict.fromkeys(("both", "b"), "both"),
}
_REASONS = {squeeze(reason): reason for reason in ("new", "few-hours", "no-data")}
_KW = Amount("kW", 3)
_ACL = Amount("kW", 3, kept_places=1, zero_is_blank=True, noun="an ACL")

# fmt: off
FIELDS: tuple[Field, ...] = (
    Field("scr_id", Text(40, is_code=True), "Your own reference for the SCR, unique in the file.",
          ("scr", "resource id", "scr number"), required=True),
    Field("name", Text(200), "The site's name.",
          ("scr name", "resource name", "facility name", "site name"), required=True),
    Field("address", Text(300), "Optional.", ("service address", "street address", "site address")),
    Field("account", Text(40, is_code=True), "The utility account number, as text.",
          ("account number", "account no", "acct", "utility account", "to account", "to account number"),
          required=True),
    Field("zone", Zone(), "A to K.", ("load zone", "nyiso zone"), required=True),
    Field("transmission_owner", Text(40), "Its code.", ("to", "utility"), required=True),
    Field("voltage_level", Choice(_LEVELS),
          "transmission, subtransmission, primary or secondary. It decides the loss factor.",
          ("voltage", "service voltage", "service voltage level")),
    Field("response_type", Choice(_RESPONSES), "load, generator or both.", ("response",), required=True),
    Field("generator_type", Text(100), "With a Local Generator: what kind it is.", ("gen type",)),
    Field("generator_nameplate_kw", _KW, "With a Local Generator: its rating.",
          ("generator nameplate", "nameplate kw", "nameplate")),
    Field("generator_peak_output_kw", _KW,
          "With a Local Generator: its output in the NYCA or Locality peak hour, even if 0.",
          ("generator peak output", "peak output kw")),
    Field("aggregation", Text(40, is_code=True), "Your name for the aggregation. It lies in one zone.",
          ("aggregation id", "aggregation name"), required=True),
    Field("declared_kw", _KW, "The reduction offered, at most the Net ACL.",
          ("declared", "declared value", "declared value kw"), required=True),
    Field("edrp_kw", _KW, "Optional: further kW committed to the Emergency Demand Response Program."),
    Field("minimum_payment_nomination", Amount("$/MWh", 2), "In $/MWh.",
          ("minimum payment nomination $/MWh", "nomination", "strike price", "mpn"),
          required=True, read_as="nomination_cents"),
    Field("lse", Text(40, upper_case=True),
          "Optional: the code of the LSE that serves the SCR. Local Generator output is added to its load.",
          ("load serving entity", "lse code")),
    Field("provisional_acl_kw", _ACL,
          "Optional: your forecast of the ACL, in place of loads. It holds for the whole period.",
          ("provisional acl",), for_one_period=True),
    Field("provisional_reason", Choice(_REASONS),
          "With a Provisional ACL: new (never enrolled in this season), few-hours (its meter covered too few peak "
          "hours a year ago) or no-data (another RIP had it, and its meter data cannot be obtained).",
          for_one_period=True),
    Field("meter_installed", Day(),
          "With a Provisional ACL: the interval meter's date. Blank means before the period began.",
          ("meter installation date",)),
    Field("incremental_acl_kw", _ACL,
          "Optional: a lasting increase in load, not due to weather. One amount for the period.",
          ("incremental acl",), for_one_period=True),
)
# fmt: on

BY_NAME = {field.name: field for field in FIELDS}
# Programs count on the places of the first release's twenty, so later ones go last in every row type and export.
FIRST, LATER = FIELDS[:20], FIELDS[20:]

SERIES_GUIDE = {
    "load_kw": "Metered load from the grid, without behind-the-meter supply. Fill the columns that name the zone.",
    "to_reduction_kw": "Optional: verified reduction in a Transmission Owner's program.",
    "dadrp_reduction_kw": "Optional: verified reduction under a DADRP schedule.",
    "dsasp_baseline_kw": "Optional: the baseline at the start of the dispatch, in hours with a non-zero base point.",
}
