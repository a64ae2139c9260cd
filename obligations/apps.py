from core.registry import PortalApp


class ObligationsConfig(PortalApp):
    name = "obligations"
    default = True
