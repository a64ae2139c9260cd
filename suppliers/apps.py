from core.registry import PortalApp


class SuppliersConfig(PortalApp):
    name = "suppliers"
    default = True
    verbose_name = "Resources"
