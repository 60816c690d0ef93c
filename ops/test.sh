#!/usr/bin/env bash
# Builds, lints and tests everything. Arguments go to the test runner, such as: -class '*ToyTests'
set -euo pipefail
cd "$(dirname "$0")/.."
export DOTNET_CLI_TELEMETRY_OPTOUT=1 DOTNET_NOLOGO=1

# The build is also the type check and the analyzers' run: every warning is an error.
dotnet build DerMarket.sln --disable-build-servers
dotnet format DerMarket.sln --verify-no-changes --no-restore
dotnet run --project tests/DerMarket.Tests --no-build -- -noLogo "$@"
