#!/usr/bin/env bash
# Rewrite the lock files from pyproject.toml. Needs uv. Arguments go to it, such as --upgrade.
set -euo pipefail
cd "$(dirname "$0")/.."

compile() { uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate "$@"; }

compile pyproject.toml --group build --group test -o requirements.lock "$@"

# The other locks hold only what they add, so that installing one never touches the course's own.
read -ra additions <<<"-c requirements.lock $(sed 's/==.*//; s/^/--no-emit-package=/' requirements.lock | tr '\n' ' ')"
compile pyproject.toml --extra publish "${additions[@]}" -o locks/publish.lock "$@"
compile --group lint "${additions[@]}" -o locks/lint.lock "$@"
