#!/usr/bin/env bash
# Checks the dashboard's JavaScript with ESLint and TypeScript, and its formatting with Prettier.
#
#   scripts/web-lint.sh [--fix]
#
# Needs Node.js 20 and npm, which building elmcast does not. The tools are installed in TOOLS.
set -euo pipefail

cd "$(dirname "$0")/.."
tools=${TOOLS:-$PWD/target/web-lint}
format=--check
[ "${1:-}" != --fix ] || format=--write

mkdir -p "$tools"
cp scripts/web-lint/* "$tools"
(cd "$tools" && npm install --ignore-scripts --no-audit --no-fund --loglevel error)
PATH=$tools/node_modules/.bin:$PATH

prettier --config "$tools/package.json" --log-level warn $format src/web
eslint --config "$tools/eslint.config.js" --max-warnings 0 src/web
tsc --noEmit --allowJs --checkJs --strict --target es2023 --module es2022 \
  --lib es2023,dom,dom.iterable --typeRoots "$tools/none" src/web/assets/*.{js,d.ts}
