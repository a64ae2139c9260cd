from auctions.registers import corrections, orders, results

__all__ = ["corrections", "orders", "results"]
