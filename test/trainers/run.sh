#!/usr/bin/env bash
# Hands our output to axolotl's and LLaMA-Factory's own loaders. Their pins conflict, so each has an environment
# of its own, of several gigabytes. Usage: run.sh [axolotl] [llama-factory]
set -euo pipefail
cd "$(dirname "$0")/../.."
[ $# -gt 0 ] || set -- axolotl llama-factory
export HF_HUB_OFFLINE=1 AXOLOTL_DO_NOT_TRACK=1 PYTHONPATH=test/interop
for trainer in "$@"; do
  venv=$(bash scripts/python-env.sh "test/trainers/requirements-$trainer.txt")
  "$venv/bin/python" -m pytest -p conftest --tb=short "test/trainers/test_${trainer/-/_}.py"
done
