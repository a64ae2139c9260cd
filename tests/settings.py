import atexit
import os
import shutil
import tempfile

os.environ["ICAP_DATA_DIR"] = tempfile.mkdtemp(prefix="icap-tests-")
atexit.register(shutil.rmtree, os.environ["ICAP_DATA_DIR"], ignore_errors=True)
for name in ("REDIS_URL", "EMAIL_URL", "ICAP_BASE_URL", "ICAP_DEMO"):
    os.environ.pop(name, None)

from icap_portal.settings import *  # noqa: E402, F403
from icap_portal.settings import DATABASES, ICAP_DATA_DIR  # noqa: E402

if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    # A file, so that threads and server processes can share it.
    DATABASES["default"]["TEST"] = {"NAME": str(ICAP_DATA_DIR / "test.sqlite3")}
    # No test cuts the power, so none need wait for the disk.
    DATABASES["default"]["OPTIONS"]["init_command"] += "; PRAGMA synchronous=OFF"
else:
    DATABASES["default"]["TEST"] = {"NAME": f"icap_test_{os.getpid()}"}
DATABASES["default"]["CONN_MAX_AGE"] = 0

# The tests of the second factor turn it on, and live servers always have it.
ICAP_STAFF_NEED_TOTP = False
ICAP_API_CALLS_PER_MINUTE = 1_000_000
WHITENOISE_AUTOREFRESH = True
