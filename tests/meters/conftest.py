from tests.enrollments.conftest import rip, rival, wires

__all__ = ["rip", "rival", "wires"]
