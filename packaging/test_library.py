"""The library gives the same bits on ARM Linux, under qemu, and on Windows, under Wine."""

import pytest
from platforms import ARM, LINUX, WINDOWS, run

# One build on each platform needs neither, and is quicker without them.
QUICK = ["--config", "profile.release.lto='off'", "--config", "profile.release.incremental=false"]


def digests(platform):
    platform.prepare()
    platform.prepare_runner()
    # Alone, the core would have other features here than `make` gives it, and be built again.
    alone = ["--package", "mfe-core", *QUICK] if platform.runner else []
    program = platform.build("library", *alone, "--example", "bits") / f"examples/bits{platform.ending}"
    return run(*platform.runner, program).splitlines()


@pytest.mark.parametrize("platform", [ARM, WINDOWS], ids=lambda platform: platform.name)
def test_every_method_gives_the_same_bits(platform):
    expected = digests(LINUX)
    assert len({line.split()[0] for line in expected}) > 20
    assert digests(platform) == expected
