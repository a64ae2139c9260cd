from suppliers.dues import affiliates, operating, outages

__all__ = ["affiliates", "operating", "outages"]
