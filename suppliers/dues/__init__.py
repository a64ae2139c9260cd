from suppliers.dues import affiliates, bidding, operating, outages, resources

__all__ = ["affiliates", "bidding", "operating", "outages", "resources"]
