from market.registers import accreditation, dues, extensions, monthly_peaks, prices

__all__ = ["accreditation", "dues", "extensions", "monthly_peaks", "prices"]
