#!/usr/bin/env bash
# Compiles the program ahead of time, as the packaged tool is, into TestResults/program.
set -euo pipefail
cd "$(dirname "$0")/.."
dotnet publish src/DerMarket.Cli --configuration Debug --use-current-runtime --no-self-contained \
    --artifacts-path TestResults/build --output TestResults/program -p:PublishReadyToRun=true -p:RunAnalyzers=false
