from suppliers.dues import affiliates, bidding, operating, outages

__all__ = ["affiliates", "bidding", "operating", "outages"]
