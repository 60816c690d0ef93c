using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;
using DerMarket.Operator.Clearings;
using DerMarket.Operator.Live;
using DerMarket.Operator.Sagas;
using DerMarket.Operator.Storage;

namespace DerMarket.Operator.Intake;

/// <summary>A day's outages and deratings.</summary>
internal sealed class OutageInput(AmendableDayFinder days, LiveInputs live)
    : DayAmendment<OutagesPublished, Outage[]>(days)
{
    public const string Kind = "outages";

    public override string Name => Kind;

    public override string OperationId => "publishOutages";

    public override string Summary =>
        "Replaces a day's outages and deratings, until its gate closes or a live day ends.";

    /// <exception cref="BadMessageException">One does not fit the network or the day.</exception>
    public static Outage[] ToOutages(OutageDescription[] described, Network network, int periods) =>
        described.Length > InputLimits.Outages
            ? throw new BadMessageException($"there are more than the limit of {InputLimits.Outages} outages")
            : Series.Of(described.Length, i =>
            {
                var (type, row, first, last, limitMw) = described[i];
                var outage = new Outage(
                    type == NetworkElement.Unit ? OutageType.Unit : OutageType.Line,
                    row,
                    first,
                    last,
                    limitMw
                );
                return outage.Problem(network, periods) is { } problem
                    ? throw new BadMessageException($"outage {i + 1}: {problem}")
                    : outage;
            });

    /// <summary>The last list that came before the day's gate, if any.</summary>
    public static Task<AmendmentReceived?> BeforeGateAsync(
        IClearingRepository clearings,
        DateOnly date,
        CancellationToken cancellation
    ) => Journal.Amendments.FindAsync(clearings, date, new AmendmentKey(Kind, ""), cancellation);

    public override async Task<Receipt> SubmitAsync(
        ISubmission message,
        SagaClient saga,
        DateTimeOffset now,
        CancellationToken cancellation
    ) =>
        await live.TryUpdateAsync((OutagesPublished)message, cancellation)
        ?? await base.SubmitAsync(message, saga, now, cancellation);

    protected override (DateOnly Date, int? Periods) DayOf(OutagesPublished message) =>
        (message.DeliveryDate, message.Periods);

    protected override Outage[] Check(OutagesPublished message, AmendableDay day) =>
        OutagePlacement.Note(ToOutages(message.Outages, day.Network, day.Periods), day.Network);

    protected override MarketDay Apply(MarketDay day, Outage[] value) => OutagePlacement.Place(day, value);
}
