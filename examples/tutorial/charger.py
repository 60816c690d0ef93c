"""A made-up OCPP 1.6 charger with a car, for trying an agent. It prints each limit that it is sent.

    python3 charger.py ws://127.0.0.1:9000/ocpp/wallbox-1 PASSWORD
"""

import base64
import json
import os
import socket
import struct
import sys
import time
from datetime import datetime
from urllib.parse import urlsplit

FULL_WATTS = 11_000
WATTS_PER_AMPERE = 3 * 230


class Link:
    """As much of a WebSocket client as OCPP needs."""

    def __init__(self, url: str, password: str) -> None:
        address = urlsplit(url)
        login = base64.b64encode(f"{address.path.split('/')[-1]}:{password}".encode()).decode()
        self.stream = socket.create_connection((address.hostname, address.port)).makefile("rwb")
        self.stream.write(
            f"GET {address.path} HTTP/1.1\r\nHost: {address.netloc}\r\nAuthorization: Basic {login}\r\n"
            "Connection: Upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Version: 13\r\n"
            f"Sec-WebSocket-Key: {base64.b64encode(os.urandom(16)).decode()}\r\n"
            "Sec-WebSocket-Protocol: ocpp1.6\r\n\r\n".encode()
        )
        self.stream.flush()
        status = self.stream.readline().decode().strip()
        if " 101 " not in status:
            sys.exit(f"The agent answered {status}. Is the charger registered, with this password?")
        while self.stream.readline().strip():
            pass

    def send(self, message: list) -> None:
        text = json.dumps(message).encode()
        size = bytes([0x80 | len(text)]) if len(text) < 126 else struct.pack(">BH", 0x80 | 126, len(text))
        self.write(0x1, size, text)

    def write(self, opcode: int, size: bytes, payload: bytes) -> None:
        mask = os.urandom(4)
        masked = bytes(byte ^ mask[i % 4] for i, byte in enumerate(payload))
        self.stream.write(bytes([0x80 | opcode]) + size + mask + masked)
        self.stream.flush()

    def receive(self) -> list:
        while (head := self.stream.read(2)) and head[0] & 0xF != 0x8:
            size = struct.unpack(">H", self.stream.read(2))[0] if head[1] == 126 else head[1]
            payload = self.stream.read(size)
            if head[0] & 0xF == 0x1:
                return json.loads(payload)
            if head[0] & 0xF == 0x9:
                self.write(0xA, bytes([0x80 | size]), payload)
        sys.exit("The agent has hung up.")


class Charger:
    def __init__(self, link: Link) -> None:
        self.link, self.watts, self.calls = link, float(FULL_WATTS), 0
        self.limit_ends = 0.0

    def call(self, action: str, **request: object) -> dict:
        """Answers the agent's own requests while it waits."""
        self.calls += 1
        self.link.send([2, str(self.calls), action, request])
        while (message := self.link.receive())[0] == 2:
            self.link.send([3, message[1], self.answer(message[2], message[3])])
        return message[2] if message[0] == 3 else sys.exit(f"The agent refused {action}: {message[3]}")

    def answer(self, action: str, request: dict) -> dict:
        if action == "SetChargingProfile":
            schedule = request["csChargingProfiles"]["chargingSchedule"]
            unit = WATTS_PER_AMPERE if schedule["chargingRateUnit"] == "A" else 1
            self.watts = min(FULL_WATTS, unit * schedule["chargingSchedulePeriod"][0]["limit"])
            self.limit_ends = seconds(schedule["startSchedule"]) + schedule["duration"]
            print(f"Limit: {self.watts / 1000:.1f} kW", flush=True)
        elif action == "ClearChargingProfile":
            self.watts = FULL_WATTS
        return {} if action == "GetConfiguration" else {"status": "Accepted"}

    def charge(self) -> None:
        """It keeps the agent's time, which may be a simulated one."""
        now = self.call("BootNotification", chargePointVendor="Tutorial", chargePointModel="Sample")["currentTime"]
        session = self.call("StartTransaction", connectorId=1, idTag="driver", meterStart=0, timestamp=now)
        print("Connected. A car is charging.", flush=True)
        watt_hours = 0.0
        while True:
            before, now = now, self.call("Heartbeat")["currentTime"]
            watt_hours += self.watts * (seconds(now) - seconds(before)) / 3600
            if seconds(now) >= self.limit_ends:
                self.watts = FULL_WATTS
            values = [
                {"measurand": "Energy.Active.Import.Register", "unit": "Wh", "value": f"{watt_hours:.0f}"},
                {"measurand": "Power.Active.Import", "unit": "W", "value": f"{self.watts:.0f}"},
            ]
            reading = {"timestamp": now, "sampledValue": values}
            self.call("MeterValues", connectorId=1, transactionId=session["transactionId"], meterValue=[reading])
            time.sleep(1)


def seconds(instant: str) -> float:
    return datetime.fromisoformat(instant[:19] + "+00:00").timestamp()


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    try:
        Charger(Link(sys.argv[1], sys.argv[2])).charge()
    except OSError as error:
        sys.exit(f"No connection to the agent: {error}")
    except KeyboardInterrupt:
        pass
