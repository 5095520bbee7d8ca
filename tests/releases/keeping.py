"""Keeps what this release stores, for every later one to open: `python -m tests.releases.keeping NAME`.

What a release has kept is never changed. `contents` follows the models, and must go on giving the same answer.
The key and the passwords in these files were made for them, and open nothing else.
"""

import gzip
import json
import os
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

FOLDER = Path(__file__).parent


def keep(name):
    (kept := FOLDER / name).mkdir()
    with tempfile.TemporaryDirectory() as home:
        env = {key: value for key, value in os.environ.items() if key not in ("DATABASE_URL", "CELERY_BROKER_URL")}

        def run(*words):
            command = [Path(sys.executable).with_name("rayonnage"), *words]
            here = env | {"RAYONNAGE_HOME": home, "PYTHONPATH": str(FOLDER.parents[1])}
            return subprocess.run(command, env=here, check=True, stdout=subprocess.PIPE).stdout

        run("shell", "-v0", "-c", "from tests.releases.stored import furnish; furnish()")
        contents = json.loads(run("shell", "-v0", "-c", "from tests.releases.stored import contents; contents()"))
        (kept / "contents.json").write_text(json.dumps(contents, ensure_ascii=False, indent=1) + "\n", "utf-8")
        run("export", "--profile", "as-imported", "--output", kept / "as-imported.mrc")
        run("backup", "--output", kept / "backup.zip")
        with closing(sqlite3.connect(Path(home, "catalogue.sqlite3"))) as database:
            database.execute("VACUUM INTO ?", [str(copy := Path(home, "copy"))])
        (kept / "catalogue.sqlite3.gz").write_bytes(gzip.compress(copy.read_bytes(), mtime=0))


if __name__ == "__main__":
    keep(sys.argv[1])
