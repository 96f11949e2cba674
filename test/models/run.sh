#!/usr/bin/env bash
# Runs the tests with real models, which need the Hub, Python 3.11 and the optional peer. Arguments go to vitest.
set -euo pipefail
cd "$(dirname "$0")/../.."
NODE_PATH=$(bash test/models/runtime/install.sh)
venv=$(bash scripts/python-env.sh test/models/requirements.txt)
export NODE_PATH THREADMILL_PYTHON="$venv/bin/python"
exec npx vitest run --config test/models/vitest.config.ts "$@"
