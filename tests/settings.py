"""The real settings, kept away from any real catalogue."""

import atexit
import os
import shutil
import socket
import tempfile

os.environ["RAYONNAGE_HOME"] = tempfile.mkdtemp(prefix="rayonnage-tests-")
atexit.register(shutil.rmtree, os.environ["RAYONNAGE_HOME"], ignore_errors=True)
POSTGRESQL_URL = os.environ.get("RAYONNAGE_TEST_POSTGRESQL_URL") or "postgresql://postgres@127.0.0.1/postgres"
os.environ["DATABASE_URL"] = POSTGRESQL_URL if os.environ.get("RAYONNAGE_TEST_ON_POSTGRESQL") else ""
for name in ("CELERY_BROKER_URL", "RAYONNAGE_DEMO", "RAYONNAGE_TIME_ZONE"):
    os.environ.pop(name, None)

# In place of the national catalogues, a port that refuses every connection: it is held, and never listened on.
_closed = socket.socket()
_closed.bind(("127.0.0.1", 0))
atexit.register(_closed.close)
CLOSED_URL = f"http://127.0.0.1:{_closed.getsockname()[1]}/"
os.environ["RAYONNAGE_SRU_BNF_URL"] = os.environ["RAYONNAGE_SRU_SUDOC_URL"] = CLOSED_URL
os.environ["no_proxy"] = ",".join(filter(None, [os.environ.get("no_proxy") or os.environ.get("NO_PROXY"), "127.0.0.1"]))

from rayonnage.settings import *  # noqa: E402, F403
from rayonnage.settings import DATABASES, HOME  # noqa: E402

if os.environ["DATABASE_URL"]:
    DATABASES["default"]["TEST"] = {"NAME": f"rayonnage_test_{os.getpid()}", "CHARSET": "UTF8", "TEMPLATE": "template0"}
else:
    # A file, since some tests write from several threads.
    DATABASES["default"]["TEST"] = {"NAME": str(HOME / "test.sqlite3")}
    # Nothing here has to outlast a power cut, so a commit does not wait for the disk.
    DATABASES["default"]["OPTIONS"]["init_command"] += "; PRAGMA synchronous=OFF"
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
# A static file is looked for when it is asked for. Each new test client would otherwise list them all.
WHITENOISE_AUTOREFRESH = True
