#!/usr/bin/env bash
# Usage: python-env.sh REQUIREMENTS [SOURCE_ONLY_REQUIREMENTS]
# Prints the folder of a virtual environment that holds exactly these pins, making it on first use.
# Packages in the second file are installed without their dependencies: only their files are read.
set -euo pipefail
home="${XDG_CACHE_HOME:-$HOME/.cache}/threadmill-dev"
venv="$home/venv-$(cat "$@" | cksum | cut -d' ' -f1)"
if [ ! -f "$venv/.ready" ]; then
  {
    if [ ! -x "$home/uv/bin/uv" ]; then
      python3 -m venv "$home/uv"
      "$home/uv/bin/pip" install --quiet uv==0.13.15
    fi
    python3 -m venv --clear --without-pip "$venv"
    for requirements in "$@"; do
      UV_HTTP_TIMEOUT=600 "$home/uv/bin/uv" pip install --quiet --system-certs --no-deps \
        --python "$venv/bin/python" --requirements "$requirements"
    done
    touch "$venv/.ready"
  } >&2
fi
echo "$venv"
