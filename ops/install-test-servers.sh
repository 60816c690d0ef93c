#!/usr/bin/env bash
# Installs the servers and the browser that the full test suite needs, where they are missing.
set -euo pipefail

# The tests start private instances of these servers on loopback, unless they are given URLs.
missing=()
[[ -n ${DERMARKET_TEST_BROKER:-} || -x /usr/lib/rabbitmq/bin/rabbitmq-server ]] || missing+=(rabbitmq-server)
[[ -n ${DERMARKET_TEST_DATABASE:-} ]] || compgen -G '/usr/lib/postgresql/*/bin/initdb' >/dev/null || missing+=(postgresql)
command -v prometheus >/dev/null && command -v promtool >/dev/null || missing+=(prometheus)
command -v "${DERMARKET_TEST_BROWSER:-chromium}" >/dev/null || missing+=(chromium)
command -v mosquitto >/dev/null || [[ -x /usr/sbin/mosquitto ]] || missing+=(mosquitto)
command -v npm >/dev/null || missing+=(nodejs npm)
python=$(command -v /usr/bin/python3 || echo python3)
"$python" -c 'import pika' 2>/dev/null || missing+=(python3-pika)
if ((${#missing[@]})); then
    if ! command -v apt-get >/dev/null; then
        echo "Missing: ${missing[*]}. Install pika, Prometheus, Chromium, mosquitto and Node.js, and set DERMARKET_TEST_BROKER and DERMARKET_TEST_DATABASE to servers of your own." >&2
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
    if [[ ${missing[*]} == *mosquitto* && -d /run/systemd/system ]]; then
        "${root[@]}" systemctl disable mosquitto
    fi
fi

# The chargers of the tests.
cd "$(dirname "$0")/.."
if ! cmp -s tests/DerMarket.Tests/Devices/Peers/package.json TestResults/peers/package.json || [[ ! -d TestResults/peers/node_modules ]]; then
    install -D -m 644 tests/DerMarket.Tests/Devices/Peers/package.json TestResults/peers/package.json
    npm install --prefix TestResults/peers --no-audit --no-fund --ignore-scripts --silent
fi
