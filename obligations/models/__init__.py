from obligations.models.results import SERIES, Allocation, Requirement, Share

__all__ = ["SERIES", "Allocation", "Requirement", "Share"]
