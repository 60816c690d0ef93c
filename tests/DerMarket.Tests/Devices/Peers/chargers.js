// Chargers and their cars on a simulated clock. ocpp-rpc checks every frame against the official schemas.
// It reads one command a line, as JSON, and answers each with a line.
"use strict";
const { RPCClient } = require("ocpp-rpc");
const readline = require("node:readline");

const chargers = new Map();
const invalid = [];
let now = 0;
const stamp = () => new Date(now).toISOString();

class Charger {
  constructor(settings) {
    Object.assign(this, settings, { registerKwh: 1234.5, pauses: 0, refusals: 0, clears: 0 });
  }

  async connect(endpoint) {
    await this.client?.close({ force: true });
    this.client = new RPCClient({ endpoint, identity: this.id, password: this.password, protocols: ["ocpp1.6"], strictMode: true, reconnect: false });
    this.client.on("strictValidationFailure", ({ method, error }) => invalid.push(`${method}: ${error.message}`));
    this.client.on("badMessage", ({ error }) => invalid.push(error.message));
    this.client.handle("GetConfiguration", ({ params }) => ({ configurationKey: [{ key: params.key[0], readonly: true, value: this.unit === "W" ? "Power" : "Current" }] }));
    this.client.handle("ChangeConfiguration", () => ({ status: "Accepted" }));
    this.client.handle("SetChargingProfile", ({ params }) => ({ status: this.take(params.csChargingProfiles) ? "Accepted" : "Rejected" }));
    this.client.handle("ClearChargingProfile", () => {
      Object.assign(this, { profile: undefined, isAsleep: false, clears: this.clears + 1 });
      return { status: "Accepted" };
    });
    await this.client.connect();
    await this.client.call("BootNotification", { chargePointVendor: "DerMarket", chargePointModel: "test" });
  }

  take({ stackLevel, transactionId, chargingSchedule: { startSchedule, duration, chargingRateUnit, chargingSchedulePeriod: [{ limit }] } }) {
    const amperes = chargingRateUnit === "W" ? limit / 230 / this.phases : limit;
    if (chargingRateUnit !== this.unit || (amperes > 0 && amperes < 5.999)) {
      invalid.push(`${this.id} cannot give ${limit} ${chargingRateUnit}`);
    }

    if (transactionId !== this.car?.transactionId || (this.quirk === "onlyStackLevel0" && stackLevel !== 0) || (this.quirk === "refusesZero" && limit === 0)) {
      this.refusals += transactionId === this.car?.transactionId;
      return false;
    }

    const resumes = limit > 0 && this.limitKw === 0;
    this.pauses += limit === 0 && this.limitKw > 0;
    this.isAsleep ||= this.quirk === "doesNotResume" && limit === 0;
    if (this.quirk === "ignoresFirstAfterPause" && resumes && !this.hasIgnored) {
      this.hasIgnored = true;
      return true;
    }

    this.hasIgnored = false;
    this.profile = { kw: amperes * 0.23 * this.phases, from: Date.parse(startSchedule), until: Date.parse(startSchedule) + 1000 * duration };
    return true;
  }

  get limitKw() {
    return this.profile && now >= this.profile.from && now < this.profile.until ? this.profile.kw : this.kw;
  }

  get powerKw() {
    const allowedKw = Math.min(this.quirk === "slowCar" ? 3.7 : this.kw, this.quirk === "ignoresLimits" ? this.kw : this.limitKw);
    return !this.car || this.isAsleep || this.car.takenKwh >= this.car.needKwh ? 0 : this.quirk === "drawsLess" ? 0.55 * allowedKw : allowedKw;
  }

  get register() {
    return this.quirk === "registerPerSession" ? this.car.takenKwh : this.registerKwh;
  }

  async plug(needKwh) {
    const start = { connectorId: 1, idTag: this.id, meterStart: Math.round(1000 * this.registerKwh), timestamp: stamp() };
    this.car = { needKwh, takenKwh: 0 };
    this.car.transactionId = (await this.client.call("StartTransaction", start)).transactionId;
    if (this.quirk === "repeatsStart") {
      this.car.transactionId = (await this.client.call("StartTransaction", start)).transactionId;
    }

    await this.meter();
  }

  async unplug() {
    const { transactionId, takenKwh } = this.car;
    if (this.quirk === "freeBeforeStop") {
      await this.client.call("StatusNotification", { connectorId: 1, errorCode: "NoError", status: "Available", timestamp: stamp() });
    }

    await this.client.call("StopTransaction", { transactionId: this.quirk === "stopsWithMinus1" ? -1 : transactionId, meterStop: Math.round(1000 * this.register), timestamp: stamp() });
    Object.assign(this, { car: undefined, profile: undefined, isAsleep: false });
    return takenKwh;
  }

  async meter() {
    const sample = (measurand, unit, value, phase) => ({ measurand, unit, value: value.toFixed(3), ...phase && { phase } });
    const energy = value => sample("Energy.Active.Import.Register", "Wh", value);
    const minute = now / 60000;
    const registers =
      this.quirk === "kwhAsWh" ? [energy(this.register)]
      : this.quirk === "dropsRegister" && minute % 7 < 3 ? (minute % 2 ? [] : [energy(0)])
      : this.quirk === "registerTwice" ? [energy(1000 * this.register), energy(0)]
      : [energy(1000 * this.register)];
    const powers = this.quirk === "powerPerPhase"
      ? ["L1", "L2", "L3"].slice(0, this.phases).map(phase => sample("Power.Active.Import", "kW", this.powerKw / this.phases, phase))
      : [sample("Power.Active.Import", "W", 1000 * this.powerKw)];
    await this.client.call("MeterValues", { connectorId: 1, transactionId: this.car.transactionId, meterValue: [{ timestamp: stamp(), sampledValue: [...registers, ...powers] }] });
  }

  /** @returns The kWh that it gives in these hours. */
  charge(hours) {
    const kwh = Math.min(this.powerKw * hours, this.car.needKwh - this.car.takenKwh);
    this.car.takenKwh += kwh;
    this.registerKwh += kwh;
    return kwh;
  }
}

const occupied = () => [...chargers.values()].filter(charger => charger.car);

const commands = {
  add: ({ settings }) => void settings.forEach(own => chargers.set(own.id, new Charger(own))),
  connect: async ({ endpoint }) => void await Promise.all([...chargers.values()].map(charger => charger.connect(endpoint))),
  plug: ({ id, kwh }) => chargers.get(id).plug(kwh),
  unplug: ({ id }) => chargers.get(id).unplug(),
  meter: async () => void await Promise.all(occupied().map(charger => charger.meter())),
  advance: ({ to }) => {
    const kwh = occupied().reduce((sum, charger) => sum + charger.charge((Date.parse(to) - now) / 3600000), 0);
    now = Date.parse(to);
    return kwh;
  },
  report: () => ({
    invalid,
    chargers: [...chargers.values()].map(({ id, pauses, refusals, clears, powerKw, limitKw }) => ({ id, pauses, refusals, clears, powerKw, limitKw })),
  }),
};

(async () => {
  for await (const line of readline.createInterface({ input: process.stdin })) {
    const order = JSON.parse(line);
    try {
      console.log(JSON.stringify({ result: await commands[order.command](order) ?? null }));
    } catch (error) {
      console.log(JSON.stringify({ error: `${order.command}: ${error.message}` }));
    }
  }

  process.exit();
})();
