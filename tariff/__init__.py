"""The tariff's rules as pure functions. Each returns its working; none reads a clock or a database."""
