#!/usr/bin/env python3
"""A DerMarket agent for one lossless battery that starts each day half full. Set DERMARKET_BROKER to the broker's URL."""
import argparse
import json
import os
import signal
import sys
import time
import uuid
from datetime import datetime, timezone
from typing import Any
from urllib.parse import quote

import pika
from pika.adapters.blocking_connection import BlockingChannel
from pika.adapters.utils.connection_workflow import AMQPConnectorException

PREFIX = "dermarket.v1."
KNOTS = (0.0, 0.5, 1.0)  # The earlier fills at which a store states its limits.
FALLBACK_SECONDS = 30  # A live period without a call for this long falls back to the baseline.
LATE_SECONDS = 45  # A live call that comes later than this counts from when it came.
Json = dict[str, Any]


def clip(value: float, limit: float) -> float:
    return limit if value > limit else -limit if value < -limit else value


def follow(wanted: list[float], power: float, room: float) -> list[float]:
    """Follows a profile as far as |MW| <= power and |running sum of MW| <= room allow."""
    profile, level = [], 0.0
    for mw in wanted:
        profile.append(clip(clip(level + mw, room) - level, power))
        level += profile[-1]
    return profile


def project(wanted: list[float], power: float, room: float) -> list[float]:
    """The profile nearest to `wanted` within the limits of `follow`."""
    def level(last: int, shift: float) -> float:
        total = 0.0
        for mw in wanted[:last + 1]:
            total = clip(total, room) + clip(mw + shift, power)
        return total

    # The optimum shifts `wanted` by an amount that ends at 0 and changes only where the battery is full or empty.
    profile, shift, reach = list(wanted), 0.0, max(abs(mw) for mw in wanted) + power
    for t in reversed(range(len(wanted))):
        if abs(total := level(t, shift)) > room:
            low, high = -reach, reach
            for _ in range(50):
                shift = (low + high) / 2
                low, high = (shift, high) if level(t, shift) < clip(total, room) else (low, shift)
        profile[t] += shift
    return follow([clip(mw, power) for mw in profile], power, room)  # Rounding must not break a limit.


def nearest(target: Json, power: float, room: float) -> tuple[list[float], float]:
    """The translation and scale of the deliverable set nearest to the target."""
    def translation(scale: float) -> list[float]:
        # The set has the battery's own shape, so the translation may use exactly the share that the scale leaves.
        return project(target["translationMw"], power - scale, room * (1 - scale / power))

    def cost(scale: float) -> float:
        distance = sum((a - b) ** 2 for a, b in zip(translation(scale), target["translationMw"]))
        return float(distance + target["scaleWeight"] * (scale - target["scale"]) ** 2)

    low, high = 0.0, power
    for _ in range(40):  # The cost is convex in the scale, so a ternary search finds its minimum.
        third = (high - low) / 3
        low, high = (low, high - third) if cost(low + third) <= cost(high - third) else (low + third, high)
    return translation(low), low


def store(periods: int, power: float, room: float) -> Json:
    """The battery as a store. Its level is (2 * fill - 1) * reach, where reach is how far it can have come by then."""
    reach = [min(room, t * power) for t in range(periods + 1)]
    steps = list(zip(reach, reach[1:]))

    def fills(mw: float) -> list[list[float]]:
        return [[((2 * fill - 1) * before + mw) / (2 * after) + 0.5 for fill in KNOTS] for before, after in steps]

    # A store must be able to keep its fill, and rounding must not say otherwise.
    return {"offsetMw": [before - after for before, after in steps],
            "gainMw": [2 * after for _, after in steps], "carryMw": [2 * before for before, _ in steps],
            "minFill": [list(map(min, limit, KNOTS)) for limit in fills(-power)],
            "maxFill": [list(map(max, limit, KNOTS)) for limit in fills(power)]}


def store_range(award: Json, battery: Json, earlier: list[float]) -> tuple[float, float]:
    """The least and most that the award's placement of the store can draw after the earlier calls."""
    awarded = max(award["upMw"] + award["downMw"]) > 0
    placement = award["set"].get("storePlacement") or {"translationMw": award["baselineMw"], "scale": float(awarded)}

    def reach(t: int, fill: float) -> tuple[float, float, float]:
        """The power at the fill 0, and the least and most fill at the period's end."""
        least, most = (at[0] + 2 * fill * (at[1] - at[0]) if fill <= 0.5 else at[1] + (2 * fill - 1) * (at[2] - at[1])
                       for at in (battery["minFill"][t], battery["maxFill"][t]))
        return battery["offsetMw"][t] - battery["carryMw"][t] * fill, max(0.0, least), min(1.0, most)

    fill, scale, now = 0.5, placement["scale"], len(earlier)
    for t, mw in enumerate(earlier):
        empty, least, most = reach(t, fill)
        wanted = (mw - placement["translationMw"][t]) / scale if scale > 0 else 0.0
        fill = min(max((wanted - empty) / battery["gainMw"][t], least), most)
    empty, least, most = reach(now, fill)
    low, high = (placement["translationMw"][now] + scale * (empty + battery["gainMw"][now] * end) for end in (least, most))
    return low, high


class LiveDay:
    """What the battery has drawn on a live day. It counts the calls as it followed them, not as they were sent."""

    def __init__(self, award: Json, battery: Json, earlier: list[float]) -> None:
        self.award, self.battery, self.seconds = award, battery, 60 * award["day"]["periodMinutes"]
        self.means = list(earlier)  # Of the periods that are over.
        self.calls: list[tuple[float, float]] = []  # The present period's, each with its start in seconds.
        self.until = 0.0  # When the present period ends. It is 0 until a call has said so.
        self.last_call = (0.0, 0)  # Its start and its number.

    def range(self, period: int) -> tuple[float, float]:
        return store_range(self.award, self.battery, self.means[:period - 1])

    def fallback(self) -> float:
        least, most = self.range(len(self.means) + 1)
        return float(min(max(self.award["baselineMw"][len(self.means)], least), most))

    def close_before(self, period: int) -> None:
        """With one store, a period's mean power gives the mean of its calls' fills."""
        while len(self.means) < period - 1:
            ends = [start for start, _ in self.calls[1:]] + [self.until]
            energy = sum(mw * (end - start) for (start, mw), end in zip(self.calls, ends))
            self.means.append(energy / self.seconds if self.calls else self.fallback())
            self.calls, self.until = [], self.until and self.until + self.seconds

    def follow(self, period: int, start: float, until: float, mw: float) -> float:
        """The setpoint, which is never outside the range."""
        self.close_before(period)
        least, most = self.range(period)
        earlier = self.calls or [(until - self.seconds, self.fallback())]
        self.calls = [call for call in earlier if call[0] < start] + [(start, min(max(mw, least), most))]
        self.until = until
        return self.calls[-1][1]

    def fall_back(self, now: float) -> tuple[int, float] | None:
        """The period and the setpoint, if a period has begun and no call has come for it."""
        passed = int((now - self.until - FALLBACK_SECONDS) // self.seconds) + 1
        period = len(self.means) + 1 + passed
        if not self.until or passed < (1 if self.calls else 0) or period > self.award["day"]["periods"]:
            return None
        self.close_before(period)
        return period, self.follow(period, self.until - self.seconds, self.until, self.fallback())


def seconds(instant: str) -> float:
    return datetime.fromisoformat(instant.replace("Z", "+00:00")).timestamp()


def number(text: str) -> float:
    if not abs(value := float(text)) <= 1e12:  # Negated so that NaN fails too.
        raise ValueError("a number is out of range")
    return value


def print_bid_receipt(_channel: BlockingChannel, _delivery: object, _properties: object, body: bytes) -> None:
    receipt = json.loads(body)
    print(f"bids {receipt['outcome']}" + (f": {receipt['reason']}" if "reason" in receipt else ""), flush=True)


class Agent:
    def __init__(self, vpp: str, user: str, power_mw: float, energy_mwh: float, capacity_price: float | None) -> None:
        self.vpp, self.user, self.power, self.energy = vpp, user, power_mw, energy_mwh
        self.address = quote(vpp, safe="").replace(".", "%2E").replace("~", "%7E")  # quote() spares these two.
        self.awards: dict[tuple[str, str], Json] = {}  # By date and clearing. It asks for them again at its start.
        self.live: dict[tuple[str, str], LiveDay] = {}
        self.printed: set[str] = set()  # Any message may come more than once.
        self.capacity_price = capacity_price
        self.running = True

    def report(self, clearing_id: str, line: str) -> None:
        if clearing_id + line not in self.printed:
            self.printed.add(clearing_id + line)
            print(line, flush=True)

    def room(self, day: Json) -> float:
        """How far the level may move from half full, in MW times periods."""
        return float(self.energy / 2 / (day["periodMinutes"] / 60))

    def deliver(self, kind: str, message: Json) -> tuple[str, Json] | None:
        """The answer on a delivery day. Each call repeats the earlier ones, so only the award needs to be kept."""
        date, clearing_id = message["deliveryDate"], message["clearingId"]
        ids = {"deliveryDate": date, "clearingId": clearing_id}
        if kind == PREFIX + "statement-issued":
            state = "provisional" if message["isProvisional"] else "final"
            self.report(clearing_id, f"statement {date}, number {message['number']}: {message['total']:.2f}, {state}")
            return "statement-acknowledged", {**ids, "number": message["number"]}
        if not (award := self.awards.get((date, clearing_id))):
            return None  # The operator asks again.
        day, calls = award["day"], []
        battery = store(day["periods"], self.power, self.room(day))
        if kind == PREFIX + "call-issued":
            return self.follow(message, self.live.get((date, clearing_id)))
        if "earlierMw" in message and kind == PREFIX + "report-range":  # Only a live day's has it.
            live = self.live.setdefault((date, clearing_id), LiveDay(award, battery, message["earlierMw"]))
            live.close_before(message["period"])
            least, most = live.range(message["period"])
            return "range-reported", {**ids, "period": message["period"], "leastMw": least, "mostMw": most}
        if kind == PREFIX + "activate-reserve":
            calls = [*message["earlierMw"], message["powerMw"]]
            self.report(clearing_id, f"setpoint {date}, period {message['period']}: {message['powerMw']:.6f} MW")
        least, most = store_range(award, battery, calls) if len(calls) < day["periods"] else (0.0, 0.0)
        return "range-reported", {**ids, "period": len(calls) + 1, "leastMw": least, "mostMw": most}

    def follow(self, call: Json, live: LiveDay | None) -> tuple[str, Json] | None:
        """After a restart it is silent until it has been asked for its range, and so knows its level again."""
        if not live:
            return None
        now, start, until = time.time(), seconds(call["from"]), seconds(call["until"])
        if (start, call["number"]) > live.last_call and call["period"] > len(live.means) and now < until:
            mw = live.follow(call["period"], start if now - start <= LATE_SECONDS else now, until, call["powerMw"])
            live.last_call = (start, call["number"])
            print(f"setpoint {call['deliveryDate']}, from {call['from']} until {call['until']}: {mw:.6f} MW", flush=True)
        return "call-acknowledged", {key: call[key] for key in ("deliveryDate", "clearingId", "number")}

    def fall_back(self) -> None:
        for (date, _), live in self.live.items():
            if fallback := live.fall_back(time.time()):
                print(f"setpoint {date}, period {fallback[0]}, without a call: {fallback[1]:.6f} MW", flush=True)

    def answer(self, kind: str | None, message: Json) -> tuple[str, Json] | None:
        """The name and fields of the answer, if one is due. Raises if the message is unknown or unreadable."""
        if kind == PREFIX + "receipt":
            if message["outcome"] == "rejected":
                print(f"rejected: {message.get('reason') or 'no reason given'}", file=sys.stderr)
            return None
        if kind in [PREFIX + name for name in ("report-range", "activate-reserve", "call-issued", "statement-issued")]:
            return self.deliver(kind, message)
        if kind not in (PREFIX + "day-opened", PREFIX + "offer-set", PREFIX + "award-published"):
            raise ValueError("unknown type")
        day = message["day"]
        if not (0 < day["periods"] <= 25 * 60 and day["periodMinutes"] > 0):
            raise ValueError("not a day")
        ids = {"deliveryDate": day["deliveryDate"], "clearingId": day["clearingId"]}
        zeros, room = [0.0] * day["periods"], self.room(day)
        if kind == PREFIX + "day-opened":
            return "baseline-announced", {**ids, "baselineMw": zeros}
        if kind == PREFIX + "award-published":
            calls = [call["powerMw"] for call in message["calls"]]
            shortfall = max((abs(a - b) for mw in calls for a, b in zip(mw, follow(mw, self.power, room))), default=0.0)
            revision = f", revision {message['revision']}" if "revision" in message else ""
            sizes = f"up to {max(message['upMw']):.3f} MW up and {max(message['downMw']):.3f} MW down"
            self.report(day["clearingId"], f"award {day['deliveryDate']}{revision}: {sizes}")
            self.awards[day["deliveryDate"], day["clearingId"]] = message
            return "award-acknowledged", {**ids, "shortfallMw": round(shortfall, 9)}
        ids["round"], goal, target = message["round"], message["goal"], message.get("target")
        if goal in ("baseline", "largest"):
            translation, scale = zeros, self.power if goal == "largest" else 0.0
        elif goal == "nearest" and target and len(target["translationMw"]) == len(zeros):
            translation, scale = nearest(target, self.power, room)
        else:
            return "request-declined", {**ids, "reason": "The goal is unknown, or its target does not fit the day."}
        fleet = {"baselineMw": zeros, "widths": [1.0] * len(zeros), "hours": self.energy / self.power, "rangeMw": 2 * self.power}
        offer = {**ids, "fleet": fleet, "translationMw": translation, "scale": scale}
        if message.get("wantsStores"):
            offer["stores"] = [store(len(zeros), self.power, room)]
        if wanted := message.get("storeTarget"):  # The store is the whole battery, but its scale is a share and not MW.
            in_mw = {**wanted, "scale": wanted["scale"] * self.power, "scaleWeight": wanted["scaleWeight"] / self.power ** 2}
            translation, scale = nearest(in_mw, self.power, room)
            offer["storePlacement"] = {"translationMw": translation, "scale": scale / self.power}
        return "set-offered", offer

    def bid(self, channel: BlockingChannel, day: Json) -> None:
        """Asks the same capacity price in every period of a day that has opened."""
        prices = {"prices": [self.capacity_price] * day["periods"]}
        stamp = {"id": uuid.uuid4().hex, "issuedAt": datetime.now(timezone.utc).isoformat(), "deliveryDate": day["deliveryDate"]}
        self.send(channel, "bids-placed", {**stamp, "capacityUp": prices, "capacityDown": prices}, route="bids")

    def send(self, channel: BlockingChannel, name: str, fields: Json, route: str = "from") -> None:
        properties = pika.BasicProperties(content_type="application/json", delivery_mode=2, type=PREFIX + name, user_id=self.user)
        channel.basic_publish(f"dermarket.{route}.{self.address}", "", json.dumps({"vppId": self.vpp, **fields}).encode(), properties)

    def serve(self, channel: BlockingChannel) -> None:
        channel.confirm_delivery()  # A request may be acknowledged only once the broker holds its answer.
        channel.basic_qos(prefetch_count=1)
        if self.capacity_price is not None:
            receipts = channel.queue_declare("", exclusive=True).method.queue
            channel.queue_bind(receipts, f"dermarket.bid-receipts.{self.address}")
            channel.basic_consume(receipts, print_bid_receipt, auto_ack=True)
        announce_at, wants_awards = time.monotonic(), True
        for delivery, properties, body in channel.consume(f"dermarket.agent.{self.address}", inactivity_timeout=0.5):
            if not self.running:
                return
            if time.monotonic() >= announce_at:
                now = datetime.now(timezone.utc).isoformat()
                takes = {"takesActivations": True, "takesLiveCalls": True}
                self.send(channel, "agent-announced", {"at": now, **takes, "wantsAwards": wants_awards})
                announce_at, wants_awards = time.monotonic() + 60, False
            self.fall_back()
            if delivery is None:
                continue
            try:
                message = json.loads(body.decode(), parse_float=number, parse_constant=number)
                reply = self.answer(properties.type, message)
            except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError) as error:
                print(f"cannot read a message of type {properties.type!r}: {type(error).__name__}: {error}", file=sys.stderr)
                channel.basic_reject(delivery.delivery_tag, requeue=False)
                continue
            if properties.type == PREFIX + "day-opened" and self.capacity_price is not None:
                self.bid(channel, message["day"])
            if reply:
                self.send(channel, *reply)
            channel.basic_ack(delivery.delivery_tag)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--vpp", required=True, metavar="ID")
    parser.add_argument("--power-mw", required=True, type=number, metavar="P")
    parser.add_argument("--energy-mwh", required=True, type=number, metavar="E")
    parser.add_argument("--capacity-price", type=number, metavar="PRICE", help="bid this for each day that opens")
    args = parser.parse_args()
    if args.power_mw <= 0 or args.energy_mwh <= 0:
        parser.error("--power-mw and --energy-mwh must be positive")
    try:
        if not (url := os.environ["DERMARKET_BROKER"]).startswith(("amqp://", "amqps://")):
            raise ValueError
        broker = pika.URLParameters(url)
    except Exception:  # Any error's text could quote the URL, which holds the password.
        parser.error("DERMARKET_BROKER must hold a valid amqp:// or amqps:// URL")
    agent = Agent(args.vpp, broker.credentials.username, args.power_mw, args.energy_mwh, args.capacity_price)
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, lambda *_: setattr(agent, "running", False))  # A flag lets the answer in hand finish.
    while agent.running:
        try:
            with pika.BlockingConnection(broker) as connection:
                agent.serve(connection.channel())
        except (pika.exceptions.AMQPError, AMQPConnectorException, OSError) as error:
            print(f"no connection to the broker: {type(error).__name__}", file=sys.stderr)
            time.sleep(2)
            agent.fall_back()


if __name__ == "__main__":
    main()
