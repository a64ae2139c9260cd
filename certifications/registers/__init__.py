from certifications.registers import certifications, trades

__all__ = ["certifications", "trades"]
