#!/bin/sh
# Runs the solver's check, its tests or its linter, in a Python environment that it makes on first use.
#
#   run.sh check [--suite NAME] [--capacity SLOTS]
#   run.sh test
#   run.sh remove-rows
#   run.sh lint
set -eu
cd "$(dirname "$0")"
task=${1:-}
case "$task" in
  check | test | remove-rows | lint) shift ;;
  *) echo "Usage: smt/run.sh check|test|remove-rows|lint" >&2 && exit 2 ;;
esac

environment="$PWD/../target/smt"
export PYTHONDONTWRITEBYTECODE=1 RUFF_NO_CACHE=true

# Only the tests may be skipped, and not in CI.
unavailable() {
  if [ "$task" = test ] && [ -z "${CI:-}" ]; then
    echo "The solver's tests are skipped: $1"
    exit 0
  fi
  echo "The solver's check cannot run: $1" >&2
  exit 1
}

# The copy of requirements.txt is made last, so an install that was cut short is done again.
if ! cmp -s requirements.txt "$environment/requirements.txt" || [ ! -x "$environment/bin/python" ]; then
  python3 -c 'import ensurepip, sys, venv; sys.exit(sys.version_info < (3, 10))' 2>/dev/null ||
    unavailable "install Python 3.10 or later, with its venv module (python3-venv on Debian)."
  echo "Installing smt/requirements.txt in target/smt." >&2
  python3 -m venv --clear "$environment"
  "$environment/bin/python" -m pip install --quiet --disable-pip-version-check --only-binary :all: -r requirements.txt ||
    unavailable "pip could not install smt/requirements.txt. It says why, above."
  cp requirements.txt "$environment/"
fi

case "$task" in
  check) exec "$environment/bin/python" check.py "$@" ;;
  test) exec "$environment/bin/python" -m unittest discover --verbose "$@" ;;
  remove-rows) exec "$environment/bin/python" remove_rows.py "$@" ;;
  lint) "$environment/bin/ruff" check . && "$environment/bin/ruff" format --check . ;;
esac
