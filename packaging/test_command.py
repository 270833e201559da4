"""The downloads of `make dist`, unpacked outside the checkout, and run under qemu and Wine."""

import hashlib
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest
from downloads import DIST, VERSION
from platforms import ARM, ENVIRONMENT, LINUX, PLATFORMS, ROOT, TARGET, WINDOWS, Platform, run

PYTHON = TARGET / "windows-python"
SLEEPER = """stages:
  wait:
    command: {run: python3 wait.py, inputs: [wait.py], outputs: [outputs/never.txt]}
"""


def every(*platforms):
    return pytest.mark.parametrize("platform", platforms, ids=lambda platform: platform.name)


class Command:
    def __init__(self, platform, program):
        platform.prepare_runner()
        if platform == WINDOWS and not PYTHON.exists():
            place = ["--prefix", PYTHON, "--platform", "win-64", "--channel", "conda-forge"]
            run("micromamba", "create", "--yes", "--quiet", *place, "python=3.11")
        self.words = [*platform.runner, program]
        self.environment = os.environ | ENVIRONMENT | {"WINEPATH": f"Z:{PYTHON}"}

    def start(self, folder, *arguments, **more):
        return subprocess.Popen(
            [*self.words, *arguments], cwd=folder, env=self.environment, text=True, **more
        )

    def __call__(self, folder, *arguments, status=0):
        child = self.start(folder, *arguments, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        output = child.communicate()[0]
        assert child.returncode == status, output
        return output


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    away, commands = tmp_path_factory.mktemp("with a space é"), {}
    for platform in PLATFORMS:
        stem = f"mfe-{VERSION}-{platform.name}"
        (archive,) = DIST.glob(f"{stem}.*")
        shutil.unpack_archive(archive, away)
        commands[platform] = Command(platform, away / stem / f"mfe{platform.ending}")
    return commands


def project(folder, experiment):
    (folder / "experiments/models").mkdir(parents=True)
    (folder / "experiments/study.yaml").write_text(experiment)
    return folder


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


def sums(folder):
    return (folder / "outputs/SHA256SUMS").read_text()


def test_the_checksums_cover_every_download():
    listed = {name: own for own, name in map(str.split, (DIST / "SHA256SUMS").read_text().splitlines())}
    assert listed == {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in DIST.glob("mfe*")}
    assert len(listed) == 2 * len(PLATFORMS)


def started(mfe, folder):
    mfe(folder, "init", "paper")
    for verb in ["run", "lock", "verify"]:
        mfe(folder / "paper", verb)
    return sums(folder / "paper")


@every(*PLATFORMS)
def test_an_archive_and_a_wheel_start_a_project(platform, unpacked, tmp_path):
    (wheel,) = DIST.glob("*win_amd64.whl" if platform == WINDOWS else f"*linux*_{platform.name[6:]}.whl")
    tag, place = wheel.stem.split("-")[-1], tmp_path / "installed"
    run(
        sys.executable,
        "-m",
        "pip",
        "install",
        "--quiet",
        "--platform",
        tag,
        "--no-deps",
        "--target",
        place,
        wheel,
    )
    installed, found = Command(platform, place / f"bin/mfe{platform.ending}"), []
    for at, mfe in enumerate([unpacked[LINUX], unpacked[platform], installed]):
        (tmp_path / str(at)).mkdir()
        found.append(started(mfe, tmp_path / str(at)))
    assert "figure.svg" in found[0] and found == 3 * found[:1]


def test_the_wheel_puts_the_command_on_the_path(tmp_path):
    run(sys.executable, "-m", "venv", tmp_path)
    run(tmp_path / "bin/pip", "install", "--quiet", "--no-index", "--find-links", DIST, "mfe-cli")
    assert VERSION in run("env", f"PATH={tmp_path / 'bin'}", "mfe", "--version")


@pytest.fixture(scope="module")
def locked(unpacked, tmp_path_factory):
    """A small case of every method and stage, locked on x86-64 Linux."""
    samples = ROOT / "tests/command"
    folder = project(tmp_path_factory.mktemp("locked"), (samples / "everything.yaml").read_text())
    shutil.copy(samples / "repairs.yaml", folder / "experiments/models")
    shutil.copy(ROOT / "experiments/models/inventory.yaml", folder / "experiments/models/shop.yaml")
    shutil.copytree(ROOT / "examples", folder / "examples", ignore=shutil.ignore_patterns("literature"))
    unpacked[LINUX](folder, "run")
    unpacked[LINUX](folder, "lock")
    return folder


@every(ARM, WINDOWS)
def test_a_project_locked_on_linux_verifies(platform, unpacked, locked, tmp_path):
    folder = shutil.copytree(locked, tmp_path / "a project é", ignore=shutil.ignore_patterns(".mfe"))
    assert "verified" in unpacked[platform](folder, "verify")
    shutil.rmtree(folder / "outputs")
    unpacked[platform](folder, "run")
    unpacked[platform](folder, "lock")
    assert sums(folder) == sums(locked)
    unpacked[platform](folder, "notebook")


def test_windows_reads_a_cache_of_linux_and_files_with_its_own_line_ends(unpacked, locked, tmp_path):
    folder = shutil.copytree(locked, tmp_path / "project")
    for path in [*folder.glob("experiments/**/*.yaml"), folder / "mfe.lock", folder / "outputs/SHA256SUMS"]:
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert unpacked[WINDOWS](folder, "status").split() == unpacked[LINUX](locked, "status").split()
    assert "verified" in unpacked[WINDOWS](folder, "verify")
    assert "converged" in unpacked[WINDOWS](folder, "solve", "experiments\\models\\shop.yaml")


def test_watch_follows_an_edit_on_windows(unpacked, tmp_path):
    experiment = (
        "stages:\n  say:\n    command: {run: echo %s > outputs/said.txt, outputs: [outputs/said.txt]}\n"
    )
    folder, said = project(tmp_path, experiment % "one"), tmp_path / "outputs/said.txt"
    watcher = unpacked[WINDOWS].start(folder, "watch")
    try:
        until(lambda: said.exists() and said.read_text() == "one\n")
        (folder / "experiments/study.yaml").write_text(experiment % "another")
        until(lambda: said.exists() and said.read_text() == "another\n")
    finally:
        watcher.kill()


def is_running(mark):
    def words(path):
        try:
            return path.read_bytes()
        except OSError:
            return b""

    return any(mark.encode() in words(path) for path in Path("/proc").glob("*/cmdline"))


def test_a_killed_run_on_windows_ends_its_children_and_frees_its_lock(unpacked, tmp_path):
    folder, mark, mfe = project(tmp_path, SLEEPER), f"grandchild_{os.getpid()}", unpacked[WINDOWS]
    sleep = f"import time; {mark} = time.sleep(600)"
    (folder / "wait.py").write_text(
        f"import subprocess, sys\nsubprocess.run([sys.executable, '-c', {sleep!r}])\n"
    )
    first = mfe.start(folder, "run")
    until(lambda: is_running(mark))
    (folder / "wait.py").write_text("open('outputs/never.txt', 'w').close()\n")
    second = mfe.start(folder, "run", stderr=subprocess.PIPE)
    assert "waiting" in second.stderr.readline()
    first.kill()
    until(lambda: not is_running(mark))
    second.communicate()
    assert second.returncode == 0 and (folder / "outputs/never.txt").exists()


def test_the_source_has_the_right_types_for_macos():
    triple = "aarch64-apple-darwin"
    Platform("macos", triple).prepare()
    # A check links nothing, so the dependencies' C code needs no compiler.
    tools = [f"{tool}_{triple.replace('-', '_')}=true" for tool in ["CC", "AR"]]
    places = ["--target-dir", TARGET / "cross", "--target", triple]
    run("env", *tools, "cargo", "check", "--release", "--locked", *places)
