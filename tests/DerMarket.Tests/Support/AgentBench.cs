using DerMarket.Agent;
using DerMarket.Agent.Registrations;
using DerMarket.Agent.Storage;
using DerMarket.Contracts;
using DerMarket.Core.Days;
using DerMarket.Core.Sets;
using DerMarket.Core.Stores;
using DerMarket.Fleets.Devices;
using DerMarket.Hosting.Simulation;
using DerMarket.Infrastructure.Messaging;
using DerMarket.Operator.Solving;
using Microsoft.Extensions.Logging.Abstractions;

namespace DerMarket.Tests.Support;

/// <summary>
/// A real agent, whose operator is the test. All that they say to each other is encoded as on the wire.
/// </summary>
internal sealed class AgentBench : IMessageSender, ILiveSink, IDisposable
{
    public const string VppId = "v";

    private readonly MemoryDocumentRepository _repository = new();
    private IMessage? _answer;

    public AgentBench(DateOnly today)
    {
        Clock = new SimulatedClock(Day(today).Start);
        Agent = Start();
    }

    public SimulatedClock Clock { get; }

    public VppAgent Agent { get; private set; }

    /// <summary>Under the last call, by DER id.</summary>
    public Dictionary<string, double> SetpointsMw { get; private set; } = [];

    public static LocalDay Day(DateOnly date) => new(date, TimeZoneInfo.Utc);

    public static AwardPublished Award(DayTerms day, double[] baselineMw, StorePlacement? placement)
    {
        double[] some = [.. baselineMw.Select(_ => 1.0)];
        var set = new PublishedSet(0, baselineMw, baselineMw, baselineMw, baselineMw, baselineMw, [])
        {
            StorePlacement = placement,
        };
        return new AwardPublished(day, baselineMw, some, some, [], set, new AwardStatement(0, 0));
    }

    public void Restart()
    {
        Agent.Dispose();
        Agent = Start();
    }

    public Task<Receipt> RegisterAsync(params Der[] ders) =>
        Agent.ChangeAsync(
            now => new DersRegistered(SubmissionRules.NewId(), now, VppId, [.. ders.Select(DerMapping.ToDescription)]),
            Token
        );

    public Task<Receipt> ReportAsync(DateOnly date, params DerState[] ders) =>
        Agent.ReportAsync(new DerStatesReported(SubmissionRules.NewId(), Clock.GetUtcNow(), VppId, date, ders), Token);

    public Task<Receipt> ReportAsync(params ChargingSession[] sessions) =>
        Agent.ReportAsync(new SessionsReported(SubmissionRules.NewId(), Clock.GetUtcNow(), VppId, sessions), Token);

    /// <summary>Asks for the stores, and awards them under firm.</summary>
    /// <param name="target">Where they are wanted. Default: at their full size, around the baseline.</param>
    public async Task<(StoreSet Set, double[] BaselineMw)> ClearAsync(DayTerms day, SetTarget? target = null)
    {
        var rules = new SetRules(SetShape.Fleet, SetCertificate.Shares, GroupSize: 10, Hours: 4);
        var offer = await AskAsync<SetOffered>(
            new OfferSet(day, 0, rules, SetGoal.Baseline) { WantsStores = true, StoreTarget = target }
        );
        var placement = offer.StorePlacement ?? new StorePlacement(offer.Fleet.BaselineMw, 1);
        await AskAsync<AwardAcknowledged>(Award(day, offer.Fleet.BaselineMw, placement));
        var stores = Array.ConvertAll(offer.Stores!, store => store.ToStore());
        Assert.All(stores, store => Assert.Null(store.Problem(day.Periods, 1e6)));
        return (
            new StoreSet(new SetPlacement(placement.TranslationMw, placement.Scale), stores),
            offer.Fleet.BaselineMw
        );
    }

    /// <param name="period">Counted from 0.</param>
    public Task<RangeReported> RangeAsync(DayTerms day, int period) =>
        AskAsync<RangeReported>(new ReportRange(day.DeliveryDate, day.ClearingId) { Period = period + 1 });

    /// <summary>Calls a whole period, or from one of a live period's dispatches on.</summary>
    public async Task CallAsync(DayTerms day, int period, double mw, int dispatch = 0)
    {
        if (day.DispatchMinutes is not { } minutes)
        {
            await AskAsync<RangeReported>(
                new ActivateReserve(day.DeliveryDate, day.ClearingId, period + 1, mw, new double[period])
            );
            return;
        }

        var start = Day(day.DeliveryDate).Start.AddMinutes(period * day.PeriodMinutes);
        Clock.Set(start.AddMinutes(dispatch * minutes));
        await AskAsync<CallAcknowledged>(
            new CallIssued(
                day.DeliveryDate,
                day.ClearingId,
                1,
                period + 1,
                Clock.GetUtcNow(),
                start.AddMinutes(day.PeriodMinutes),
                mw
            )
        );
    }

    public async Task<T> AskAsync<T>(IMessage request)
    {
        var receipt = await Agent.HandleAsync(TransportMessage.Of(Route.ToAgent(VppId), request), Token);
        Assert.True(receipt.Outcome == Outcome.Accepted, receipt.Reason);
        return Assert.IsType<T>(_answer);
    }

    public Task SendAsync(TransportMessage encoded, CancellationToken cancellation)
    {
        _answer = encoded.Decode();
        return Task.CompletedTask;
    }

    public Task WriteAsync(AwardedDay day, CancellationToken cancellation) => Task.CompletedTask;

    public Task ActivateAsync(ActivatedPeriod period, CancellationToken cancellation) => SetAsync(period.Setpoints);

    public Task FollowAsync(LiveCall liveCall, CancellationToken cancellation) => SetAsync(liveCall.Setpoints);

    public Task SettleAsync(StatementIssued statement, CancellationToken cancellation) => Task.CompletedTask;

    public void Dispose() => Agent.Dispose();

    private Task SetAsync(IEnumerable<DerSetpoint> setpoints)
    {
        SetpointsMw = setpoints.ToDictionary(der => der.DerId, der => der.PowerMw);
        return Task.CompletedTask;
    }

    private VppAgent Start() => new(VppId, _repository, this, this, Clock, NullLogger<VppAgent>.Instance);
}
