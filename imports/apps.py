from core.registry import PortalApp


class ImportsConfig(PortalApp):
    name = "imports"
    default = True
    verbose_name = "Import rights"
