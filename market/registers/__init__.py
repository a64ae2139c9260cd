from market.registers import dues, extensions, monthly_peaks, prices

__all__ = ["dues", "extensions", "monthly_peaks", "prices"]
