"""What each LSE must buy: forecasts, requirements, shares and load shifts."""
