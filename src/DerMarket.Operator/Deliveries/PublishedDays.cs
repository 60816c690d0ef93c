using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Grid.Clearing;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Live;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Operation;
using DerMarket.Grid.Results;
using DerMarket.Operator.Clearings;
using DerMarket.Operator.Storage;
using MassTransit;

namespace DerMarket.Operator.Deliveries;

/// <summary>A published day, ready to be operated and settled.</summary>
internal sealed class PublishedDay(ClearingSagaInstance clearing, MarketDay inputs, ClearingResult result)
{
    private readonly Lazy<DeliveryDispatcher> _dispatcher = new(() =>
        DeliveryDispatcher.Of(inputs, PublishedAwards.Of(result))
    );

    public DayTerms Terms => clearing.Day;

    public DayParameters Parameters => clearing.Parameters;

    public MarketDay Inputs => inputs;

    public ClearingResult Result => result;

    /// <summary>
    /// The day's dispatcher. It is built at first use, since factoring a large network takes a while.
    /// </summary>
    public DeliveryDispatcher Dispatcher => _dispatcher.Value;

    public DispatchTimes Times { get; } = DispatchTimes.Of(inputs);

    public required Plausibility Plausibility { get; init; }

    /// <summary>How each series' forecast error fades. Only a live day has them.</summary>
    public double[] Correlations { get; init; } = [];

    public DateTimeOffset[] PeriodEnds { get; } =
        Array.ConvertAll(result.PeriodStarts, start => start.AddMinutes(inputs.Market.PeriodMinutes));

    /// <summary>Whether a period has ended since the gate closed. An earlier one is only a trial.</summary>
    public bool HasMissed(int period, DateTimeOffset now) =>
        Parameters.GateClosesAt < PeriodEnds[period] && PeriodEnds[period] < now;

    /// <summary>
    /// Whether a VPP can be called. Under damages that was fixed at the gate, and an agent that has stopped since is
    /// silent. Otherwise its latest announcement counts.
    /// </summary>
    public bool TakesActivations(string vppId, AgentPresence? agent) =>
        inputs.UncalledVpps is { } uncalled ? !uncalled.Contains(vppId) : agent?.TakesActivations == true;

    /// <summary>No fleet that is like the offered one is ever forced to draw or give more.</summary>
    public double LargestMw(VppResult vpp) =>
        vpp.BaselineMw.MaxAbs()
        + (clearing.Agents.GetValueOrDefault(vpp.Id)?.RangeMw ?? vpp.AllUpMw().Plus(vpp.DownMw).Max());
}

/// <summary>
/// Finds the awards in force. They never change within a revision, so the latest few are kept at hand.
/// </summary>
internal sealed class PublishedDays(IClearingRepository repository)
{
    private const int MaxCachedDays = 3;

    private volatile PublishedDay[] _cached = [];

    /// <summary>The day of a delivery's transition.</summary>
    /// <exception cref="StaleSagaException">A correction has begun since the transition checked for one.</exception>
    public async Task<PublishedDay> GetAsync(BehaviorContext<DeliverySagaInstance> context)
    {
        try
        {
            return await GetAsync(context.Saga.DeliveryDate, context.CancellationToken);
        }
        catch (BadMessageException)
        {
            throw new StaleSagaException(context.Saga.DeliveryDate);
        }
    }

    /// <exception cref="BadMessageException">The day is not published, with the reason.</exception>
    public async Task<PublishedDay> GetAsync(DateOnly date, CancellationToken cancellation)
    {
        var clearing = await repository.FindAsync(date, cancellation) is { } stored
            ? ClearingSagaInstance.From(stored)
            : throw new BadMessageException($"no forecast has opened {date:O}");
        if (clearing.State != ClearingState.Published)
        {
            throw new BadMessageException(
                clearing.Correction is null
                    ? $"{date:O} is not published; its state is {clearing.State}"
                    : $"{date:O} is being corrected; send this again when it is published"
            );
        }

        if (
            Array.Find(_cached, day =>
                day.Terms.DeliveryDate == date && day.Terms.ClearingId == clearing.Day.ClearingId
            ) is
            { } known
        )
        {
            return known;
        }

        var queries = new ClearingQueries(repository);
        var isLive = clearing.Parameters.IsLive;
        var inputs = (
            await (
                isLive
                    ? queries.InputsAsync(date, cancellation)
                    : Journal.Inputs.FindAsync(repository, date, cancellation)
            )
        )!;
        var result = ClearingResult.FromJson((await queries.ResultJsonAsync(date, cancellation))!);
        if ((result.Correction?.Revision ?? 1) != clearing.Revision || inputs.Correction != result.Correction)
        {
            // A correction came between the reads.
            return await GetAsync(date, cancellation);
        }

        var published = new PublishedDay(
            clearing,
            inputs with
            {
                Forecast = inputs.Forecast with { Scenarios = [], Pool = null },
            },
            result
        )
        {
            Plausibility = new Plausibility(inputs),
            Correlations = isLive ? LiveEstimator.CorrelationsOf(inputs) : [],
        };
        _cached = [.. _cached.TakeLast(MaxCachedDays - 1), published];
        return published;
    }
}
