from market.registers import dues, prices

__all__ = ["dues", "prices"]
