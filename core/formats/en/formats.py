"""One unambiguous way to write a date, and Eastern time named on every clock."""

DATE_FORMAT = SHORT_DATE_FORMAT = "Y-m-d"
DATETIME_FORMAT = SHORT_DATETIME_FORMAT = "Y-m-d H:i \\E\\T"
TIME_FORMAT = "H:i"
