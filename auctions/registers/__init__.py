from auctions.registers import orders, results

__all__ = ["orders", "results"]
