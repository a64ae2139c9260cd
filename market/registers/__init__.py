from market.registers import prices

__all__ = ["prices"]
