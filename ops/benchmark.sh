#!/usr/bin/env bash
# Runs the named parts of the benchmark, or all of them. See docs/performance.md.
set -euo pipefail
cd "$(dirname "$0")/.."
ops/publish-program.sh
DERMARKET_TEST_PROGRAM=$PWD/TestResults/program/dermarket.dll dotnet run --project tests/DerMarket.Benchmarks -- "$@"
