from tariff.errors import Refused


class ReadError(Refused):
    """The file as a whole cannot be read."""


class NotATable(ReadError):
    """The file is some other kind of document. Beside tables in a zip, it is skipped and listed."""
