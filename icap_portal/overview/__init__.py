"""What a participant's home page gathers from every app."""
