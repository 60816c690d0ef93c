#!/usr/bin/env bash
# Builds, lints and tests everything. Arguments go to the test runner, such as: -class '*ToyTests'
set -euo pipefail
cd "$(dirname "$0")/.."
export DOTNET_CLI_TELEMETRY_OPTOUT=1 DOTNET_NOLOGO=1

# The tests start private instances of these servers on loopback, unless they are given URLs.
missing=()
[[ -n ${DERMARKET_TEST_BROKER:-} || -x /usr/lib/rabbitmq/bin/rabbitmq-server ]] || missing+=(rabbitmq-server)
[[ -n ${DERMARKET_TEST_DATABASE:-} ]] || compgen -G '/usr/lib/postgresql/*/bin/initdb' >/dev/null || missing+=(postgresql)
command -v prometheus >/dev/null && command -v promtool >/dev/null || missing+=(prometheus)
command -v "${DERMARKET_TEST_BROWSER:-chromium}" >/dev/null || missing+=(chromium)
python=$(command -v /usr/bin/python3 || echo python3)
"$python" -c 'import pika' 2>/dev/null || missing+=(python3-pika)
if ((${#missing[@]})); then
    if ! command -v apt-get >/dev/null; then
        echo "Missing: ${missing[*]}. Install pika, Prometheus and Chromium, and set DERMARKET_TEST_BROKER and DERMARKET_TEST_DATABASE to servers of your own." >&2
        exit 2
    fi
    root=(env DEBIAN_FRONTEND=noninteractive)
    ((EUID == 0)) || root=(sudo "${root[@]}")
    # Debian would start the system-wide servers, and RabbitMQ's listens on every address. This policy file forbids it.
    if [[ ! -e /usr/sbin/policy-rc.d ]]; then
        printf '#!/bin/sh\nexit 101\n' | "${root[@]}" install /dev/stdin /usr/sbin/policy-rc.d
        trap '"${root[@]}" rm -f /usr/sbin/policy-rc.d' EXIT
    fi
    "${root[@]}" apt-get update -qq
    "${root[@]}" apt-get install -y -qq --no-install-recommends "${missing[@]}"
    if [[ ${missing[*]} == *rabbitmq-server* && -d /run/systemd/system ]]; then
        "${root[@]}" systemctl disable rabbitmq-server epmd.socket epmd
    fi
    if [[ ${missing[*]} == *prometheus* && -d /run/systemd/system ]]; then
        "${root[@]}" systemctl disable prometheus
    fi
fi

# The build is also the type check and the analyzers' run: every warning is an error.
dotnet build DerMarket.sln --disable-build-servers
dotnet format DerMarket.sln --verify-no-changes --no-restore

# The tests start many short-lived processes. Optimizing only their hottest code saves a third of their processor time.
DOTNET_TC_CallCountThreshold=0x1000 dotnet run --project tests/DerMarket.Tests --no-build -- -noLogo "$@"
