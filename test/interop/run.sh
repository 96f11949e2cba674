#!/usr/bin/env bash
# Lints all Python in the repository, then runs the interop tests. Arguments go to pytest.
set -euo pipefail
cd "$(dirname "$0")/../.."
venv=$(bash scripts/python-env.sh test/interop/requirements.txt test/interop/requirements-templates.txt)
"$venv/bin/ruff" check .
"$venv/bin/ruff" format --check .
exec "$venv/bin/python" -m pytest "$@"
