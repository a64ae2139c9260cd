from market.registers import dues, monthly_peaks, prices

__all__ = ["dues", "monthly_peaks", "prices"]
