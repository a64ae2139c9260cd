from imports.services import allocation  # noqa: F401  (it registers its job handler)
