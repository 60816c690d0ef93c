asyncapi: 3.0.0
info:
  title: DerMarket
  version: 1.0.0
  description: |
    The messages between a market's operator, the VPPs' agents, and publishers of forecasts and DERs. The operations are an agent's.

    **Sending.** Every channel is a durable fanout exchange; the routing key is ignored. Publish persistent messages with a UTF-8
    JSON body and two AMQP properties: `type`, such as `dermarket.v1.set-offered`, and `user_id`, the broker user of your connection. An agent's
    user is its VPP id. In the names of exchanges and queues, every byte of an id other than A-Z, a-z, 0-9, `-` and `_` is
    percent-encoded in capitals.

    **Receiving.** An agent consumes the queue `dermarket.agent.{vppId}`, which already exists and is fed by `toAgent`,
    `registrations` and `calls`. It declares nothing. Acknowledge a message after answering it; reject one that you cannot read or do not know without
    requeueing, which moves it to `dermarket.dead-letters.{vppId}`.

    **Repeats.** A request may come more than once or late. Answer a repeated one with the same content. The operator ignores answers to
    rounds that are over, and rejects a second, different answer to the open round.

    **Tracing.** The operator's messages have the W3C header `traceparent`. An agent may continue that trace.

    **Values.** Power is in MW and positive for consumption. An array has one value per period. Numbers are finite and at most 1e12 in
    magnitude, and a message has at most 16 MiB.

    **Versions.** Within `v1`, messages may gain optional fields and new messages may appear. Ignore fields that you do not know.
    Only submissions, which have an `id` and an `issuedAt`, are rejected for an unknown field, since a misspelt limit must not pass in silence.
defaultContentType: application/json

servers:
  broker:
    host: 127.0.0.1:5672
    protocol: amqp
    protocolVersion: 0.9.1
    description: RabbitMQ, set up by `dermarket broker-definitions`. Use amqps beyond one machine.

channels:
  toAgent:
    address: dermarket.to.{vppId}
    description: From the operator to one agent.
    parameters: &vpp
      vppId: { description: The VPP's id in the market. }
    messages:
      dayOpened: { $ref: '#/components/messages/day-opened' }
      offerSet: { $ref: '#/components/messages/offer-set' }
      refineSet: { $ref: '#/components/messages/refine-set' }
      awardPublished: { $ref: '#/components/messages/award-published' }
      reportRange: { $ref: '#/components/messages/report-range' }
      activateReserve: { $ref: '#/components/messages/activate-reserve' }
      callIssued: { $ref: '#/components/messages/call-issued' }
      statementIssued: { $ref: '#/components/messages/statement-issued' }
      receipt: { $ref: '#/components/messages/receipt' }
  fromAgent:
    address: dermarket.from.{vppId}
    description: From one agent to the operator. Only aggregates travel here.
    parameters: *vpp
    messages:
      agentAnnounced: { $ref: '#/components/messages/agent-announced' }
      agentLeft: { $ref: '#/components/messages/agent-left' }
      baselineAnnounced: { $ref: '#/components/messages/baseline-announced' }
      setOffered: { $ref: '#/components/messages/set-offered' }
      setRefined: { $ref: '#/components/messages/set-refined' }
      requestDeclined: { $ref: '#/components/messages/request-declined' }
      awardAcknowledged: { $ref: '#/components/messages/award-acknowledged' }
      rangeReported: { $ref: '#/components/messages/range-reported' }
      callAcknowledged: { $ref: '#/components/messages/call-acknowledged' }
      statementAcknowledged: { $ref: '#/components/messages/statement-acknowledged' }
  registrations:
    address: dermarket.registrations.{vppId}
    description: From the VPP itself or the publisher to one agent. An agent that keeps its DERs elsewhere may reject these, and then sends no receipt.
    parameters: *vpp
    messages:
      dersRegistered: { $ref: '#/components/messages/ders-registered' }
      dersWithdrawn: { $ref: '#/components/messages/ders-withdrawn' }
      derStatesReported: { $ref: '#/components/messages/der-states-reported' }
      sessionsReported: { $ref: '#/components/messages/sessions-reported' }
      chargersRegistered: { $ref: '#/components/messages/chargers-registered' }
      chargingRequested: { $ref: '#/components/messages/charging-requested' }
  registrationReceipts:
    address: dermarket.registration-receipts.{vppId}
    description: The agent's answers on `registrations`. To hear them, bind an exclusive, server-named queue before you publish.
    parameters: *vpp
    messages:
      receipt: { $ref: '#/components/messages/receipt' }
  calls:
    address: dermarket.calls.{vppId}
    description: From the VPP itself to its agent, which need not take these.
    parameters: *vpp
    messages:
      deliverProfile: { $ref: '#/components/messages/deliver-profile' }
      listFleet: { $ref: '#/components/messages/list-fleet' }
  setpoints:
    address: dermarket.setpoints.{vppId}
    description: The agent's answers on `calls`, which only the VPP's own user can read.
    parameters: *vpp
    messages:
      profileDelivered: { $ref: '#/components/messages/profile-delivered' }
      fleetListed: { $ref: '#/components/messages/fleet-listed' }
      receipt: { $ref: '#/components/messages/receipt' }
  bids:
    address: dermarket.bids.{vppId}
    description: From the VPP itself to the operator. No other party can write or read here.
    parameters: *vpp
    messages:
      bidsPlaced: { $ref: '#/components/messages/bids-placed' }
  bidReceipts:
    address: dermarket.bid-receipts.{vppId}
    description: The operator's answers on `bids`. To hear them, bind an exclusive, server-named queue before you publish.
    parameters: *vpp
    messages:
      receipt: { $ref: '#/components/messages/receipt' }
  forecasts:
    address: dermarket.forecasts
    description: From the user `forecast-publisher` to the operator.
    messages:
      forecastPublished: { $ref: '#/components/messages/forecast-published' }
      outagesPublished: { $ref: '#/components/messages/outages-published' }
      actualsPublished: { $ref: '#/components/messages/actuals-published' }
      measurementTaken: { $ref: '#/components/messages/measurement-taken' }
      metersRead: { $ref: '#/components/messages/meters-read' }
  forecastReceipts:
    address: dermarket.forecast-receipts
    description: The operator's answers on `forecasts`. To hear them, bind an exclusive, server-named queue before you publish.
    messages:
      receipt: { $ref: '#/components/messages/receipt' }

operations:
  hearOperator:
    action: receive
    channel: { $ref: '#/channels/toAgent' }
    description: |
      A day runs: `day-opened` (unless the day is cleared on demand), one `offer-set` per round, then one `refine-set` per round
      for an agent that gave an envelope, and `award-published`. An `offer-set` may also ask for stores, or for their placement.
      An agent that ignores this takes part with its virtual battery.
      An agent that announces `takesActivations` then gets `report-range`, one `activate-reserve` per period, and `statement-issued`.
      On a live day, one that also announces `takesLiveCalls` gets `report-range` for each period and `call-issued` for each dispatch.
      Each message's schema names its answer.
    reply:
      channel: { $ref: '#/channels/fromAgent' }
  tellOperator:
    action: send
    channel: { $ref: '#/channels/fromAgent' }
  placeBids:
    action: send
    channel: { $ref: '#/channels/bids' }
    reply:
      channel: { $ref: '#/channels/bidReceipts' }
  hearRegistrations:
    action: receive
    channel: { $ref: '#/channels/registrations' }
    reply:
      channel: { $ref: '#/channels/registrationReceipts' }
  hearCalls:
    action: receive
    channel: { $ref: '#/channels/calls' }
    reply:
      channel: { $ref: '#/channels/setpoints' }

components:
  messages:
    agent-announced:
      name: dermarket.v1.agent-announced
      payload: { $ref: './schemas/v1/agent-announced.json' }
    agent-left:
      name: dermarket.v1.agent-left
      payload: { $ref: './schemas/v1/agent-left.json' }
    award-acknowledged:
      name: dermarket.v1.award-acknowledged
      payload: { $ref: './schemas/v1/award-acknowledged.json' }
    award-published:
      name: dermarket.v1.award-published
      payload: { $ref: './schemas/v1/award-published.json' }
    baseline-announced:
      name: dermarket.v1.baseline-announced
      payload: { $ref: './schemas/v1/baseline-announced.json' }
    day-opened:
      name: dermarket.v1.day-opened
      payload: { $ref: './schemas/v1/day-opened.json' }
    ders-registered:
      name: dermarket.v1.ders-registered
      payload: { $ref: './schemas/v1/ders-registered.json' }
    ders-withdrawn:
      name: dermarket.v1.ders-withdrawn
      payload: { $ref: './schemas/v1/ders-withdrawn.json' }
    forecast-published:
      name: dermarket.v1.forecast-published
      payload: { $ref: './schemas/v1/forecast-published.json' }
    offer-set:
      name: dermarket.v1.offer-set
      payload: { $ref: './schemas/v1/offer-set.json' }
    receipt:
      name: dermarket.v1.receipt
      payload: { $ref: './schemas/v1/receipt.json' }
    request-declined:
      name: dermarket.v1.request-declined
      payload: { $ref: './schemas/v1/request-declined.json' }
    set-offered:
      name: dermarket.v1.set-offered
      payload: { $ref: './schemas/v1/set-offered.json' }
    refine-set:
      name: dermarket.v1.refine-set
      payload: { $ref: './schemas/v1/refine-set.json' }
    set-refined:
      name: dermarket.v1.set-refined
      payload: { $ref: './schemas/v1/set-refined.json' }
    deliver-profile:
      name: dermarket.v1.deliver-profile
      payload: { $ref: './schemas/v1/deliver-profile.json' }
    profile-delivered:
      name: dermarket.v1.profile-delivered
      payload: { $ref: './schemas/v1/profile-delivered.json' }
    bids-placed:
      name: dermarket.v1.bids-placed
      payload: { $ref: './schemas/v1/bids-placed.json' }
    outages-published:
      name: dermarket.v1.outages-published
      payload: { $ref: './schemas/v1/outages-published.json' }
    list-fleet:
      name: dermarket.v1.list-fleet
      payload: { $ref: './schemas/v1/list-fleet.json' }
    fleet-listed:
      name: dermarket.v1.fleet-listed
      payload: { $ref: './schemas/v1/fleet-listed.json' }
    actuals-published:
      name: dermarket.v1.actuals-published
      payload: { $ref: './schemas/v1/actuals-published.json' }
    meters-read:
      name: dermarket.v1.meters-read
      payload: { $ref: './schemas/v1/meters-read.json' }
    report-range:
      name: dermarket.v1.report-range
      payload: { $ref: './schemas/v1/report-range.json' }
    activate-reserve:
      name: dermarket.v1.activate-reserve
      payload: { $ref: './schemas/v1/activate-reserve.json' }
    range-reported:
      name: dermarket.v1.range-reported
      payload: { $ref: './schemas/v1/range-reported.json' }
    statement-issued:
      name: dermarket.v1.statement-issued
      payload: { $ref: './schemas/v1/statement-issued.json' }
    statement-acknowledged:
      name: dermarket.v1.statement-acknowledged
      payload: { $ref: './schemas/v1/statement-acknowledged.json' }
    der-states-reported:
      name: dermarket.v1.der-states-reported
      payload: { $ref: './schemas/v1/der-states-reported.json' }
    sessions-reported:
      name: dermarket.v1.sessions-reported
      payload: { $ref: './schemas/v1/sessions-reported.json' }
    chargers-registered:
      name: dermarket.v1.chargers-registered
      payload: { $ref: './schemas/v1/chargers-registered.json' }
    charging-requested:
      name: dermarket.v1.charging-requested
      payload: { $ref: './schemas/v1/charging-requested.json' }
    call-issued:
      name: dermarket.v1.call-issued
      payload: { $ref: './schemas/v1/call-issued.json' }
    call-acknowledged:
      name: dermarket.v1.call-acknowledged
      payload: { $ref: './schemas/v1/call-acknowledged.json' }
    measurement-taken:
      name: dermarket.v1.measurement-taken
      payload: { $ref: './schemas/v1/measurement-taken.json' }
