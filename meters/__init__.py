"""Interval files as utilities hand them out, and the SCR filings that are filled in from them."""
