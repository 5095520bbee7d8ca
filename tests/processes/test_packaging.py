import re
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from tests.support.samples import location, read_by_pymarc, record, values

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]


def run(*command, cwd):
    subprocess.run(command, cwd=cwd, check=True, capture_output=True)


def wheel(source):
    """Built from the source distribution, so that both are tried."""
    run(sys.executable, "-m", "build", "--no-isolation", cwd=source)
    return next(source.glob("dist/*.whl"))


def git_url(source):
    if not shutil.which("git"):
        pytest.skip("needs git")
    run("git", "init", cwd=source)
    run("git", "add", ".", cwd=source)
    run(
        "git",
        "-c",
        "user.name=Test",
        "-c",
        "user.email=test@example.org",
        "-c",
        "commit.gpgsign=false",
        "commit",
        "-m",
        "Test",
        cwd=source,
    )
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize("package", [wheel, git_url])
def test_installed_outside_the_checkout_it_imports_serves_and_exports(package, installation, visitor, tmp_path):
    source, environment = tmp_path / "source", tmp_path / "venv"
    shutil.copytree(
        ROOT, source, ignore=shutil.ignore_patterns(".*venv", ".git", ".*cache", "__pycache__", "*.mo", "dist")
    )
    venv.create(environment)
    installation.programs = environment / "bin"
    # The dependencies are borrowed from this environment, so that the test needs no network.
    (site,) = environment.glob("lib/*/site-packages")
    (site / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    options = ["--no-deps", "--no-build-isolation", "--no-index", "--ignore-installed"]
    run(installation.programs / "python", "-m", "pip", "install", *options, package(source), cwd=tmp_path)
    shutil.rmtree(source)
    assert str(site) in installation.run("shell", "-c", "import holdings; print(holdings.__file__)").stdout

    installation.run("import", installation.file(record("R1", location(1))))
    installation.serve()
    home = visitor.set_up(installation.first_run_link)
    assert "Dernières notices modifiées" in home
    assets = [visitor.text(installation.address + path) for path in set(re.findall(r'"(/static/[^"]+)"', home))]
    assert len(assets) == 4
    assert any(".masthead" in text for text in assets)
    assert "Localisation et cote" in visitor.text(f"{installation.address}/copies/1/")
    data = visitor.download(visitor.start_export(installation.address))
    assert values(read_by_pymarc(data), "930", "a") == ["Étagère 1"]
    installation.run("export", "--output", "out.mrc")
    assert (tmp_path / "out.mrc").read_bytes() == data
    installation.serve("--demo")
    assert installation.password
