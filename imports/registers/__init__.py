from imports.registers import cris, requests, rights

__all__ = ["cris", "requests", "rights"]
