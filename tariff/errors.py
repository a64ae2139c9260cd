class Refused(ValueError):
    """The rules do not allow this input or action. The message is written for the user."""
