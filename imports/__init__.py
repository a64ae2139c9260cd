"""Import rights, allocated first come, first served, and External CRIS Rights."""
