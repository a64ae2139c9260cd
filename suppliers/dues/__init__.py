from suppliers.dues import affiliates, outages

__all__ = ["affiliates", "outages"]
