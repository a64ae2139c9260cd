"""Breaches and shortfalls: finding them, giving notice, and deciding. No other app calls this one."""
