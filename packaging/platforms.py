"""The platforms that the command is built for, from x86-64 Debian or Ubuntu, and how each is run there."""

import os
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
TARGET = ROOT / "target"

ENVIRONMENT = {
    "CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER": "aarch64-linux-gnu-gcc",
    "WINEDEBUG": "-all",
    "WINEPREFIX": str(TARGET / "wine"),
    # Wine would otherwise offer to download these two.
    "WINEDLLOVERRIDES": "mscoree,mshtml=",
}

# Rust's standard library needs this function, which Wine has only from version 9.
RANDOM_BYTES = """#include <windows.h>
BOOLEAN NTAPI SystemFunction036(PVOID, ULONG);
__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE data, SIZE_T size) { return SystemFunction036(data, size); }
"""


@dataclass(frozen=True)
class Platform:
    name: str
    triple: str
    runner: tuple[str, ...] = ()
    packages: tuple[str, ...] = ()
    ending: str = ""

    def prepare(self) -> None:
        """Installs the linker, the emulator and Rust's library for it, where they are missing."""
        quiet = subprocess.DEVNULL
        if self.packages and subprocess.call(["dpkg", "-s", *self.packages], stdout=quiet, stderr=quiet):
            apt = ["sudo"] * (os.getuid() != 0) + ["env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
            run(*apt, "update")
            run(*apt, "install", "-y", "--no-install-recommends", *self.packages)
        if not Path(run("rustc", "--print", "target-libdir", "--target", self.triple).strip()).is_dir():
            run("rustup", "target", "add", self.triple)

    def prepare_runner(self) -> None:
        library = TARGET / "wine/drive_c/windows/system32/bcryptprimitives.dll"
        if self.runner == ("wine",) and not library.exists():
            TARGET.mkdir(exist_ok=True)
            run("wine", "wineboot", "--init")
            if not library.exists():
                compiler = ["x86_64-w64-mingw32-gcc", "-shared", "-o", str(library), "-xc", "-", "-ladvapi32"]
                subprocess.run(compiler, input=RANDOM_BYTES, text=True, check=True)

    def build(self, folder: str, *arguments: str) -> Path:
        """The folder of what cargo has built. This machine's own build shares `make`'s."""
        self.prepare()
        if not self.runner:
            run("cargo", "build", "--release", "--locked", "--target-dir", TARGET, *arguments)
            return TARGET / "release"
        places = ["--target-dir", str(TARGET / folder), "--target", self.triple]
        run("cargo", "build", "--release", "--locked", *places, *arguments)
        return TARGET / folder / self.triple / "release"


LINUX = Platform("linux-x86_64", "x86_64-unknown-linux-gnu")
ARM = Platform(
    "linux-aarch64",
    "aarch64-unknown-linux-gnu",
    ("qemu-aarch64", "-L", "/usr/aarch64-linux-gnu"),
    ("gcc-aarch64-linux-gnu", "libc6-dev-arm64-cross", "qemu-user"),
)
WINDOWS = Platform(
    "windows-x86_64",
    "x86_64-pc-windows-gnu",
    ("wine",),
    ("gcc-mingw-w64-x86-64-posix", "wine", "wine64"),
    ".exe",
)
PLATFORMS = [LINUX, ARM, WINDOWS]


def run(*command: str | Path, folder: Path = ROOT) -> str:
    """The output of a command that must succeed."""
    if shutil.which(command[0]) is None:
        raise SystemExit(f"this needs `{command[0]}` on the PATH")
    return subprocess.check_output(command, cwd=folder, env=os.environ | ENVIRONMENT, text=True)
