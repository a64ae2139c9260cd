"""Clearing the auctions. Quantities are whole tenths of a MW and prices whole cents a kW-month."""
