"""The product as it is installed outside the checkout."""

import ast
import re
import shutil
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions, requires

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.support.installation import ROOT, Installation

PACKAGES = ("lims", "bench", "instruments", "uncertainty")
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def run(*command, cwd):
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.processes
def test_the_demo_runs_from_a_wheel_and_from_a_git_url(tmp_path):
    source = tmp_path / "source"
    for folder in (*PACKAGES, "templates", "static"):
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("*.mo", "__pycache__"))
    for name in ("pyproject.toml", "hatch_build.py", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, source)
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false"]
    for words in (["init"], ["add", "."], ["commit", "--message=test"]):
        run(*git, *words, cwd=source)
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, cwd=source)

    passwords = set()
    # The libraries are this environment's, and the second start finds the sample loaded: both save minutes.
    for number, origin in enumerate([*tmp_path.glob("*.whl"), f"git+{source.as_uri()}"]):
        target = tmp_path / f"installed-{number}"
        options = ["--no-deps", "--no-index", "--no-build-isolation", "--no-compile", "--target", target]
        run(sys.executable, "-m", "pip", "install", *options, origin, cwd=tmp_path)
        with Installation(tmp_path / "elsewhere", [target / "bin" / "lims"], PYTHONPATH=target) as installed:
            passwords.add(use_the_demo(installed))
            assert installed.python("from django.conf import settings; print(settings.ASSET_DIR)") == str(
                target / "lims"
            )
    assert number == 1 and len(passwords) == 1
    assert installed.lims("validate").stdout.count("DISAGREES") == 0


def use_the_demo(installed):
    server = installed.serve("demo")
    password = server.wait_to_print(r"Password: (\S+)")[1]
    assert "technician" in server.output() and "customer-b" in server.output()
    browser = installed.client()
    browser.headers["Accept-Language"] = "zh-CN"
    home = browser.sign_in("admin", password)
    assert "后台任务" in home.text
    assets = re.findall(r'(?:href|src)="(/static/[^"]+)"', home.text)
    assert assets and [asset for asset in assets if not browser.get(asset).ok] == []
    assert installed.health()["status"] == "ok"
    for customer in ("customer-a", "customer-b"):
        client = installed.client(installed.lims("token", customer).stdout.strip())
        certificate = client.api("certificates/")["results"][0]
        assert client.get(f"/api/v1/certificates/{certificate['id']}/pdf/").content.startswith(b"%PDF")
    return password


def installed_with(requirements, extras=("",)):
    for requirement in map(Requirement, requirements):
        if not requirement.marker or any(requirement.marker.evaluate({"extra": extra}) for extra in extras):
            yield canonicalize_name(requirement.name)
            yield from installed_with(requires(requirement.name) or [], ("", *requirement.extras))


def test_all_that_the_product_imports_is_installed_with_it():
    imported = set()
    for path in (path for package in PACKAGES for path in (ROOT / package).rglob("*.py")):
        tree = ast.parse(path.read_bytes())
        tree.body = [
            node for node in tree.body if "TYPE_CHECKING" not in ast.dump(getattr(node, "test", ast.Pass()))
        ]
        for node in ast.walk(tree):
            if isinstance(node, ast.Import):
                imported |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.split(".")[0])
    available, homes = set(installed_with(PROJECT["dependencies"])), packages_distributions()
    third_party = imported - set(PACKAGES) - sys.stdlib_module_names
    assert [name for name in third_party if not available & set(map(canonicalize_name, homes[name]))] == []


def test_every_dependency_is_pinned_and_no_address_is():
    pins = (ROOT / "constraints.txt").read_text()
    wanted = set(installed_with(PROJECT["dependencies"] + PROJECT["optional-dependencies"]["test"]))
    assert wanted - set(re.findall(r"^([\w.-]+)==", pins, re.MULTILINE)) == set()
    assert "://" not in pins
