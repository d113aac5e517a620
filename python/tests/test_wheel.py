"""The wheel, on a machine that has none of the packages that built it."""

import importlib.metadata
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

PROGRAM = Path(sys.executable).with_name("xddot")
FILES = importlib.metadata.files("xddot")
# What every manylinux system has.
SYSTEM = re.compile(r"ld-linux|lib(c|m|z|gcc_s|stdc\+\+)\.so")
SOURCE_PACKAGES = {"libgomp": "gcc-12", "libtinfo": "ncurses", "libfmt": "fmtlib", "libmuparser": "muparser"}


def test_it_brings_every_library_that_it_loads():
    for binary in (file.locate() for file in FILES if file.name == "xddot" or file.name.startswith("_core.cp")):
        if binary.read_bytes().startswith(b"\x7fELF"):
            loaded = re.findall(r"=> (.*?)(?: \(|$)", subprocess.check_output(["ldd", binary], text=True), re.MULTILINE)
            assert any("muparser" in path for path in loaded)
            assert [path for path in loaded if not path.startswith(sys.prefix) and not SYSTEM.search(path)] == []


def test_it_has_the_notice_of_all_that_it_holds():
    notices = {file.name: file.read_text() for file in FILES if "third-party" in file.parts}
    bundled = {file.name.split("-")[0] for file in FILES if file.parts[0] == "xddot.libs"}
    assert "libmuparser" in bundled
    for library in [*bundled, "llvm-toolchain-19", "eigen3", "nanobind", "robin-map"]:
        name = SOURCE_PACKAGES.get(library, library)
        assert "copyright" in notices.get(name, notices.get(name.removeprefix("lib"), "")).lower(), library
    assert {"Apache-2.0", "GPL"} <= set(notices)


@pytest.mark.parametrize(("locale", "is_ascii"), [({"LANG": "C"}, True), ({}, True), ({"LANG": "C.UTF-8"}, False)])
def test_the_launcher_passes_on_the_locale_that_it_was_given(locale, is_ascii):
    plot = subprocess.check_output([PROGRAM, "-x", "--x0", "1", "--plot", "-"], env=locale)
    assert plot.isascii() == is_ascii


def test_importing_takes_no_cores_away():
    script = f"import os, xddot; assert os.sched_getaffinity(0) == {os.sched_getaffinity(0)}"
    subprocess.run([sys.executable, "-c", script], env=os.environ | {"OMP_PROC_BIND": "true"}, check=True)


def test_it_serves_the_c_library_that_the_manual_names():
    tag = re.search(r"manylinux_2_(\d+)", importlib.metadata.distribution("xddot").read_text("WHEEL"))
    assert int(tag[1]) <= 35
