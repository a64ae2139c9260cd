"""Generators and other resources that supply capacity, and what their suppliers file about them."""
