"""The real settings, in a throwaway data folder. DATABASE_URL still chooses the database."""

import atexit
import os
import shutil
import tempfile

os.environ["SBAE_HOME"] = tempfile.mkdtemp(prefix="sbae-test-")
os.environ.pop("CELERY_BROKER_URL", None)
# Or tests that run beside it could starve a worker.
os.environ["SBAE_WORKER_NICENESS"] = "0"
# Playwright keeps an event loop in the main thread, which Django would take for async code.
os.environ["DJANGO_ALLOW_ASYNC_UNSAFE"] = "true"
atexit.register(shutil.rmtree, os.environ["SBAE_HOME"], ignore_errors=True)

from sbae_web.settings import *  # noqa: E402, F403
from sbae_web.settings import DATABASES, SBAE_HOME  # noqa: E402

# Or each test client would list all static files.
WHITENOISE_AUTOREFRESH = True
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    # A file, so that threads contend for it as they do in use.
    DATABASES["default"]["TEST"] = {"NAME": str(SBAE_HOME / "test.sqlite3")}
