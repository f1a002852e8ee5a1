"""Compile the kernel. pip does this through the hook below; `make` does it for the sanitizers.

    python rplfit/kernel/build.py OUTPUT [FLAG ...]

RPLFIT_TARGET cross-compiles with Zig: it is one of the keys of `_CROSS_TAGS`.
"""

import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

_SOURCE = Path(__file__).with_name("power_law.c")
#: For the baseline CPU and with no fused or reordered arithmetic, so that a seed gives one answer.
_FLAGS = ["-std=c99", "-O2", "-ffp-contract=off", "-fno-math-errno", "-shared"]
_CROSS_TAGS = {
    "x86_64-windows-gnu": "win_amd64",
    "aarch64-macos.11.0": "macosx_11_0_arm64",
    "x86_64-macos.11.0": "macosx_11_0_x86_64",
}
_TARGET = os.environ.get("RPLFIT_TARGET", "")
_FOR_WINDOWS = "windows" in _TARGET if _TARGET else sys.platform == "win32"


def _needs_zig() -> bool:
    """Whether there is no C compiler here that works for the target."""
    compiler = shutil.which("cc")
    if _TARGET or _FOR_WINDOWS or compiler is None:
        return True
    # macOS has a cc that only offers to install one, and Linux may have one without the headers.
    trial = [compiler, "-fsyntax-only", "-x", "c", "-"]
    return subprocess.run(trial, input=b"#include <math.h>", capture_output=True).returncode != 0


def compile_kernel(output: Path, *more_flags: str) -> None:
    """Write the library. It appears whole or not at all, as another process may be loading it."""
    command = ["cc"]
    if _needs_zig():
        command = [sys.executable, "-m", "ziglang", "cc", "-mcpu=baseline", "-s"]
    if _TARGET:
        command += ["-target", _TARGET]
    if not _FOR_WINDOWS:
        command.append("-fPIC")
    with tempfile.TemporaryDirectory(dir=output.parent) as folder:
        built = Path(folder) / output.name
        subprocess.run(
            [*command, *_FLAGS, *more_flags, str(_SOURCE), "-o", str(built), "-lm"], check=True
        )
        built.replace(output)


class KernelHook(BuildHookInterface):  # type: ignore[type-arg]
    """Put the library beside its source, where an editable install finds it too."""

    def dependencies(self) -> list[str]:
        return ["ziglang>=0.13"] if _needs_zig() else []

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        name = "power-law.dll" if _FOR_WINDOWS else "power-law.so"
        # A wheel's library is built elsewhere, as it may be for another system than the checkout.
        self._folder = tempfile.TemporaryDirectory()
        output = _SOURCE.with_name(name) if version == "editable" else Path(self._folder.name, name)
        compile_kernel(output)
        if version != "editable":
            build_data["force_include"][str(output)] = f"rplfit/kernel/{name}"
        platform = _CROSS_TAGS[_TARGET] if _TARGET else sysconfig.get_platform()
        build_data["tag"] = "py3-none-" + platform.replace("-", "_").replace(".", "_")
        build_data["pure_python"] = False


if __name__ == "__main__":
    compile_kernel(Path(sys.argv[1]), *sys.argv[2:])
