import pytest


@pytest.fixture(autouse=True)
def _quick_passwords(settings):
    """These tests sign in many times, and the real hash is made to be slow. The tests with servers still use it."""
    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
