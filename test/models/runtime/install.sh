#!/usr/bin/env bash
# Installs the optional peer here, apart from the project, and prints the folder to put in NODE_PATH.
set -euo pipefail
cd "$(dirname "$0")"
if [ ! node_modules/.package-lock.json -nt package-lock.json ]; then
  ONNXRUNTIME_NODE_INSTALL=skip npm ci --no-audit --no-fund >&2
fi
echo "$PWD/node_modules"
