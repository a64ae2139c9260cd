from market.admin import load, reference

__all__ = ["load", "reference"]
