"""The kinds of charge and payment. An app defines its own at import, so that the ledger need know no app."""

_TITLES: dict[str, str] = {}


def define(slug: str, title: str) -> str:
    """Returns the slug, which is in exports and so is permanent."""
    if _TITLES.setdefault(slug, title) != title:
        raise ValueError(f"The charge type {slug} is already defined, as {_TITLES[slug]}.")
    return slug


def is_defined(slug: str) -> bool:
    return slug in _TITLES


def title(slug: str) -> str:
    return _TITLES.get(slug, slug)


def choices() -> list[tuple[str, str]]:
    return sorted(_TITLES.items())


ADJUSTMENT = define("adjustment", "Manual adjustment")
