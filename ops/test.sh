#!/usr/bin/env bash
# Builds, lints and tests everything. With --quick first, it leaves out the tests that need a server or take long.
# Other arguments go to the test runner, such as: -class '*ToyTests'
set -euo pipefail
cd "$(dirname "$0")/.."
export DOTNET_CLI_TELEMETRY_OPTOUT=1 DOTNET_NOLOGO=1

# To mend what this finds, run: dotnet csharpier format .
dotnet tool restore
dotnet csharpier check .

# The build is also the type check and the analyzers' run: every warning is an error.
dotnet build DerMarket.sln

if [[ ${1:-} == --quick ]]; then
    set -- -trait- Suite=Full "${@:2}"
else
    ops/install-test-servers.sh

    # DERMARKET_TEST_RABBITMQ=4.2 runs the tests on that version from conda-forge, in place of Debian's.
    if [[ -n ${DERMARKET_TEST_RABBITMQ:-} ]]; then
        export DERMARKET_TEST_RABBITMQ_PREFIX=$PWD/TestResults/rabbitmq-$DERMARKET_TEST_RABBITMQ
        [[ -d $DERMARKET_TEST_RABBITMQ_PREFIX ]] || micromamba create --yes --quiet --channel conda-forge \
            --prefix "$DERMARKET_TEST_RABBITMQ_PREFIX" "rabbitmq-server=$DERMARKET_TEST_RABBITMQ"
    fi

    # The tests start the program some 200 times. Compiled ahead of time, it starts in half the time.
    ops/publish-program.sh
    export DERMARKET_TEST_PROGRAM=$PWD/TestResults/program/dermarket.dll
fi

# Optimizing only the hottest code of such short-lived processes saves a third of their processor time.
DOTNET_TC_CallCountThreshold=0x1000 dotnet run --project tests/DerMarket.Tests --no-build -- -noLogo "$@"
