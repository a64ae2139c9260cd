from core.registry import PortalApp


class CertificationsConfig(PortalApp):
    name = "certifications"
    default = True
