"""Writes to dist/ an archive and a wheel of the command for each platform, and their checksums."""

import base64
import hashlib
import re
import shutil
import tarfile
import tomllib
import zipfile
from pathlib import Path

from platforms import PLATFORMS, ROOT, WINDOWS, Platform

DIST = ROOT / "dist"
MANIFEST = tomllib.loads((ROOT / "Cargo.toml").read_text())
VERSION = MANIFEST["workspace"]["package"]["version"]
MOST_BYTES = 45_000_000


def write_zip(path: Path, files: dict[str, bytes], program: str) -> None:
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = (0o100755 if name == program else 0o100644) << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED, compresslevel=9)


def write_archive(platform: Platform, program: Path) -> None:
    stem, members = f"mfe-{VERSION}-{platform.name}", [program, ROOT / "README.md", ROOT / "LICENSE"]
    if platform == WINDOWS:
        files = {f"{stem}/{path.name}": path.read_bytes() for path in members}
        return write_zip(DIST / f"{stem}.zip", files, f"{stem}/{program.name}")
    with tarfile.open(DIST / f"{stem}.tar.gz", "w:gz", compresslevel=6) as archive:
        for path in members:
            entry = tarfile.TarInfo(f"{stem}/{path.name}")
            entry.size, entry.mode = path.stat().st_size, 0o755 if path == program else 0o644
            with path.open("rb") as content:
                archive.addfile(entry, content)


def wheel_tag(platform: Platform, program: bytes) -> str:
    """A Linux wheel names the newest C library whose symbols the program uses (PEP 600)."""
    if platform == WINDOWS:
        return "py3-none-win_amd64"
    newest = max(int(minor) for minor in re.findall(rb"GLIBC_2\.(\d+)", program))
    return f"py3-none-manylinux_2_{newest}_{platform.triple.split('-')[0]}"


def write_wheel(platform: Platform, program: Path) -> None:
    """pip copies what is in `scripts` to a folder on the PATH, so no Python runs before the command."""
    stem, content = f"mfe_cli-{VERSION}", program.read_bytes()
    script, about, tag = (
        f"{stem}.data/scripts/{program.name}",
        f"{stem}.dist-info",
        wheel_tag(platform, content),
    )
    summary = MANIFEST["package"]["description"]
    files = {
        script: content,
        f"{about}/licenses/LICENSE": (ROOT / "LICENSE").read_bytes(),
        f"{about}/METADATA": (
            f"Metadata-Version: 2.4\nName: mfe-cli\nVersion: {VERSION}\nSummary: {summary}\n"
            "License-Expression: MIT\nLicense-File: LICENSE\n"
        ).encode(),
        f"{about}/WHEEL": f"Wheel-Version: 1.0\nGenerator: mfe\nRoot-Is-Purelib: false\nTag: {tag}\n".encode(),
    }
    record = [
        f"{name},sha256={base64.urlsafe_b64encode(hashlib.sha256(own).digest()).decode().rstrip('=')},{len(own)}"
        for name, own in files.items()
    ]
    files[f"{about}/RECORD"] = "\n".join([*record, f"{about}/RECORD,,", ""]).encode()
    write_zip(DIST / f"{stem}-{tag}.whl", files, script)


def main() -> None:
    programs = {platform: platform.build("cross") / f"mfe{platform.ending}" for platform in PLATFORMS}
    shutil.rmtree(DIST, ignore_errors=True)
    DIST.mkdir()
    for platform, program in programs.items():
        write_archive(platform, program)
        write_wheel(platform, program)
    downloads = sorted(DIST.iterdir())
    sums = [f"{hashlib.sha256(path.read_bytes()).hexdigest()}  {path.name}\n" for path in downloads]
    (DIST / "SHA256SUMS").write_text("".join(sums))
    for path in downloads:
        print(f"{path.stat().st_size / 1e6:5.1f} MB  dist/{path.name}")
    if any(path.stat().st_size > MOST_BYTES for path in downloads):
        raise SystemExit(f"a download has more than {MOST_BYTES // 10**6} MB")


if __name__ == "__main__":
    main()
