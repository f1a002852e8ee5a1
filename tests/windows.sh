#!/usr/bin/env bash
# Cross-build the wheel for Windows, and run the tests on it with a Windows Python under Wine.
#
#   tests/windows.sh [FOLDER OR FILE OF TESTS ...]
#
# Needs Wine (on Debian, wine and wine64) and micromamba. PYTHON is a Python with pip, and WORK
# the folder for all that is installed. Each set of tests gets LIMIT seconds.
set -euo pipefail
cd "$(dirname "$0")/.."
python=${PYTHON:-python3}
work=$(realpath -m "${WORK:-build/windows}")
packages=$work/python/Lib/site-packages
for tool in wine micromamba; do
  command -v $tool >/dev/null || { echo "$tool was not found: install it" >&2; exit 2; }
done

# Python needs Microsoft's C runtime, which comes with it, and not Wine's.
export WINEPREFIX=$work/wine WINEDEBUG=-all WINEDLLOVERRIDES='ucrtbase=n;mscoree,mshtml='
export WINEPATH=$work/python/Library/bin PYTHONPATH=
# A path without a drive would be lost when a test changes to a temporary folder.
for name in RPLFIT_DATA RPLFIT_TABLES; do
  [ -z "${!name:-}" ] || export "$name=Z:$(realpath "${!name}")"
done
install() {
  "$python" -m pip install --quiet --no-compile --no-warn-conflicts --target "$packages" --upgrade \
    --platform win_amd64 --python-version 3.11 --only-binary=:all: "$@"
}

mkdir -p "$work"
rm -rf "$work/wheels" "$work/run"
RPLFIT_TARGET=x86_64-windows-gnu \
  "$python" -m pip wheel --quiet --no-deps --wheel-dir "$work/wheels" . plugins/rplfit-*
if [ ! "$work/ready" -nt pyproject.toml ]; then
  # Python 3.12 does not load in Wine 8.
  [ -d "$work/python" ] || micromamba create --yes --quiet --prefix "$work/python" \
    --platform win-64 --override-channels --channel conda-forge python=3.11
  # pip reads "only on Windows" for the system that it runs on, and so misses these two.
  install "$(echo "$work"/wheels/rplfit-*.whl)[test]" colorama tzdata
  WINEDLLOVERRIDES='mscoree,mshtml=' wine winecfg -v win10
  touch "$work/ready"
fi
install --no-deps "$work"/wheels/*.whl

# Away from the source, so that the tests import the wheel.
mkdir "$work/run"
cp -R CITATION.cff LICENSE README.md conftest.py pyproject.toml \
  benchmarks compat_tests docs examples plugins tests "$work/run"
cd "$work/run"
[ $# -gt 0 ] || set -- $(dirname tests/*/test_*.py | uniq) tests/test_*.py compat_tests plugins
failed=()
for tests in "$@"; do
  echo "== $tests"
  # Under Wine, Python starts only if its input and output are pipes.
  true | timeout "${LIMIT:-1800}" wine "$work/python/python.exe" -m pytest -q "$tests" 2>&1 | cat ||
    failed+=("$tests")
done
echo "Failed or timed out: ${failed[*]:-none}"
[ ${#failed[@]} = 0 ]
