"""Real files and worked cases live outside the project. Tests read them in place."""

import os
from pathlib import Path

import pytest

DATA = Path(os.environ.get("ICAP_REAL_DATA") or Path(__file__).resolve().parents[2] / "shared" / "data")
CASES = DATA.parent / "cases"

needs_real_data = pytest.mark.skipif(
    not (DATA.is_dir() and CASES.is_dir()), reason="no real data: point ICAP_REAL_DATA at its folder"
)
