from imports.registers import requests, rights

__all__ = ["requests", "rights"]
