"""The ICAP Portal: its settings, addresses, command, home page and demo."""
