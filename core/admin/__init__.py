from core.admin import accounts, records

__all__ = ["accounts", "records"]
