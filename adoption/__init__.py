"""Moving in: the opening records of a running market."""
