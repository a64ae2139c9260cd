"""Bids and offers, clearing, awards and rebates."""
