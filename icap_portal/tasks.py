from icap_portal.services import _comparing  # noqa: F401  (it registers its job handler)
