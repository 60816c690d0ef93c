using DerMarket.Contracts;
using DerMarket.Fleets.Operation;

namespace DerMarket.Agent.Devices;

/// <summary>A car's stay at a charger, as the agent keeps it. Its JSON is part of the stored format.</summary>
/// <param name="TagHash">Of the driver's tag.</param>
/// <param name="Announced">What its charger said when it began. A repeat says the same.</param>
internal sealed record Transaction(
    int Id,
    string ChargerId,
    int Connector,
    string TagHash,
    string Announced,
    DateTimeOffset Start,
    SessionMeter Meter
)
{
    /// <summary>The driver's, or an estimate. Without one the car is charged at once.</summary>
    public ChargingNeed? Need { get; init; }

    /// <summary>The most that the car has been seen to draw. It may be far less than its charger can give.</summary>
    public double? ProvenKw { get; init; }

    public DateTimeOffset? End { get; init; }
}

/// <summary>
/// A car at a charger: what it needs, how it has answered its limits, and so what it can be asked to draw.
/// </summary>
internal sealed class Car(Transaction transaction, Charger charger, DateTimeOffset since)
{
    public const string SessionPrefix = "ocpp/";

    /// <summary>A car is planned to be full this long before it leaves, at this share of its power.</summary>
    private const double UsableShare = 0.9;

    /// <summary>Below this a car only keeps its electronics awake.</summary>
    private const double StandbyKw = 0.5;

    private static readonly TimeSpan Margin = TimeSpan.FromMinutes(10);
    private static readonly TimeSpan Settling = TimeSpan.FromMinutes(1);

    /// <summary>A car that runs yields only to one that is this much more urgent, so that no two take turns.</summary>
    private static readonly TimeSpan Hysteresis = TimeSpan.FromMinutes(30);

    /// <summary>A silent car is taken to charge for this long.</summary>
    private static readonly TimeSpan Presumption = TimeSpan.FromHours(2);

    /// <summary>What it should draw under the limits that it was sent.</summary>
    private readonly SetpointTrail _expected = new(Settling);

    private Conduct _conduct;
    private int _misses;
    private bool _wasPaused;
    private double _ownKw;
    private DateTimeOffset _heardAt = since;

    private enum Conduct
    {
        Follows,

        /// <summary>It draws less than it may, so it is only switched between that and nothing.</summary>
        DrawsLess,

        /// <summary>It draws nothing: it is full or waits, or its charger does not resume after a pause.</summary>
        Stuck,

        /// <summary>It ignores or refuses its limits.</summary>
        Uncontrolled,
    }

    public Transaction Transaction { get; set; } = transaction;

    public Charger Charger => charger;

    public string SessionId { get; } = $"{SessionPrefix}{transaction.ChargerId}/{transaction.Id}";

    /// <summary>The last limit that its charger was sent. Null if it must be sent anew.</summary>
    public DeviceSetpoint? Limit { get; private set; }

    /// <summary>By how much it draws more than it is told to, while it follows.</summary>
    public double BiasKw { get; private set; }

    /// <summary>The limit that it has missed once, and is given again.</summary>
    public double? RetriedKw
    {
        get => _misses > 0 ? field : null;
        private set;
    }

    public double TakenKwh => Transaction.Meter.TakenKwh;

    public double MeasuredKw => Transaction.Meter.PowerKw ?? RatedKw;

    public bool IsDisobedient => _misses > 0 || _conduct is Conduct.Stuck or Conduct.Uncontrolled;

    public bool DrawsLess => _conduct == Conduct.DrawsLess;

    public bool IsServed => Transaction.Need is not null && RemainingKwh <= 0;

    /// <summary>For one whose connector is free: until when its charger may still send its last reading.</summary>
    public DateTimeOffset? AwaitsStopUntil { get; set; }

    private double RatedKw => charger.Description.PowerKw;

    private double PeakKw => _conduct == Conduct.DrawsLess ? _ownKw : RatedKw;

    private double SureKw => Math.Min(PeakKw, Transaction.ProvenKw ?? PeakKw);

    private double RemainingKwh => Transaction.Need?.EnergyKwh - TakenKwh ?? 0;

    private DateTimeOffset Deadline => Transaction.Need?.Departure - Margin ?? Transaction.Start;

    public bool IsSilent(DateTimeOffset now, TimeSpan patience) => charger.Link is null || now - _heardAt > patience;

    /// <summary>Whether it has a need that can wait, and may be told to.</summary>
    public bool CanWait(DateTimeOffset now) =>
        RemainingKwh > 0
        && now < Deadline
        && Transaction.ProvenKw is not null
        && _conduct is Conduct.Follows or Conduct.DrawsLess;

    /// <summary>For how many hours it could still wait.</summary>
    public double Laxity(DateTimeOffset now) =>
        CanWait(now)
            ? (Deadline - now - (Limit?.PowerKw > 0 ? Hysteresis : TimeSpan.Zero)).TotalHours - (RemainingKwh / SureKw)
            : double.NegativeInfinity;

    /// <summary>
    /// What it can be told until a time. The least leaves it able to get its energy afterwards:
    /// <code>least = (remaining − usable·(deadline − until)) / (until − now)</code>
    /// </summary>
    /// <param name="siteShare">The share of its power that its connection can give all its cars at once.</param>
    public DeviceRange Range(DateTimeOffset now, DateTimeOffset until, double siteShare)
    {
        // A shared connection keeps free all that a limit allows, so a car that draws less has ordinary limits there.
        var (minKw, stepKw, mostKw) =
            DrawsLess && siteShare == 1
                ? (_ownKw, _ownKw, _ownKw)
                : (charger.Description.MinRunningKw(), 0.1 * charger.Description.KwPerAmpere(), RatedKw);
        var laterKwh = UsableShare * siteShare * SureKw * Math.Max(0, (Deadline - until).TotalHours);
        var hours = Math.Max(((until < Deadline ? until : Deadline) - now).TotalHours, Settling.TotalHours);
        var neededKw = CanWait(now) ? (RemainingKwh - laterKwh) / hours : mostKw;
        var leastKw =
            neededKw >= SureKw ? mostKw
            : neededKw > 0 || charger.CannotPause ? Math.Clamp(Math.Ceiling(neededKw / stepKw) * stepKw, minKw, mostKw)
            : 0;
        return new DeviceRange(leastKw, mostKw, leastKw) { MinRunningKw = minKw, StepKw = stepKw };
    }

    /// <summary>What it draws whatever it is told, or null if it can be counted on.</summary>
    public double? UncontrolledKw(DateTimeOffset now, TimeSpan patience)
    {
        if (IsSilent(now, patience))
        {
            var resumedKw =
                now - _heardAt > Presumption ? 0
                : RemainingKwh > 0 ? PeakKw
                : MeasuredKw;
            return charger.Link is null && _expected.At(now) is { } held && !IsDisobedient ? held.PowerKw : resumedKw;
        }

        // Nobody knows whether a car that has had its need will take more.
        return IsDisobedient || IsServed ? MeasuredKw : null;
    }

    /// <summary>Sends a limit if it is new, or the last one is about to end.</summary>
    /// <param name="mayExceed">Whether its connection can give it its full power.</param>
    public void Steer(DeviceSetpoint wanted, bool mayExceed)
    {
        var limit = mayExceed && wanted.PowerKw >= PeakKw ? wanted with { PowerKw = RatedKw } : wanted;
        var isCurrent =
            Limit is { } last
            && last.PowerKw == limit.PowerKw
            && (last.Until - limit.From > 1.5 * Settling || last.Until >= limit.Until);
        if (charger.Link is not { } link || isCurrent)
        {
            return;
        }

        _wasPaused |= limit.PowerKw == 0;
        _expected.Add(wanted);
        Limit = limit;
        link.Send(
            Transaction.Connector,
            Transaction.Id,
            _conduct == Conduct.Stuck && limit.PowerKw >= RatedKw ? null : limit
        );
    }

    /// <summary>
    /// A pause that has ended by itself is also cleared, since some chargers do not resume otherwise.
    /// </summary>
    public void ClearLapsedPause(DateTimeOffset now)
    {
        if (Limit is { PowerKw: 0 } pause && pause.Until < now - Settling && charger.Link is { } link)
        {
            ForgetLimit();
            link.Send(Transaction.Connector, Transaction.Id, limit: null);
        }
    }

    /// <summary>Its charger may have lost its limit.</summary>
    public void ForgetLimit()
    {
        Limit = null;
        _expected.Clear();
    }

    /// <param name="isFresh">False for a value that its charger has kept while it was offline.</param>
    public void Measure(MeterSample sample, bool isFresh, DateTimeOffset now)
    {
        var meter = Transaction.Meter.After(sample, RatedKw);
        var isNews = !ReferenceEquals(meter, Transaction.Meter);
        Transaction = Transaction with { Meter = meter };
        if (isFresh && isNews && meter.PowerKw is { } kw)
        {
            _heardAt = now;
            Transaction =
                kw > Math.Max(StandbyKw, Transaction.ProvenKw ?? 0) ? Transaction with { ProvenKw = kw } : Transaction;
            Judge(kw, _expected.MissKw(kw, now - meter.MeanOver, now));
        }
    }

    public void Refused(DeviceSetpoint limit)
    {
        if (limit.PowerKw == 0 && !charger.CannotPause)
        {
            charger.CannotPause = true;
            ForgetLimit();
            return;
        }

        Miss(Conduct.Uncontrolled);
    }

    private void Judge(double kw, double? missKw)
    {
        BiasKw = 0;
        if (_conduct == Conduct.Stuck && kw > StandbyKw)
        {
            // If it had been paused, lifting the limit is what has helped.
            charger.CannotPause |= _wasPaused;
            _conduct = Conduct.Follows;
        }

        if (missKw is not { } miss || _conduct is Conduct.Stuck or Conduct.Uncontrolled)
        {
            return;
        }

        _wasPaused &= kw < StandbyKw || Limit?.PowerKw == 0;
        if (_conduct == Conduct.DrawsLess && kw > StandbyKw && kw > miss)
        {
            (_ownKw, _misses) = (kw, 0);
        }
        else if (Math.Abs(miss) <= Math.Max(0.3, 0.12 * (kw - miss)))
        {
            (BiasKw, _misses) = (miss, 0);
        }
        else
        {
            _ownKw = _misses > 0 && kw > StandbyKw ? kw : _ownKw;
            Miss(
                miss > 0 ? Conduct.Uncontrolled
                : kw > StandbyKw ? Conduct.DrawsLess
                : Conduct.Stuck
            );
        }
    }

    /// <summary>
    /// The first time, the limit is only sent again, since some chargers ignore the first after a pause.
    /// </summary>
    private void Miss(Conduct verdict)
    {
        if (_conduct is Conduct.Stuck or Conduct.Uncontrolled)
        {
            return;
        }

        (_conduct, _misses) = _misses > 0 ? (verdict, 0) : (_conduct, 1);
        RetriedKw = Limit?.PowerKw;
        ForgetLimit();
    }
}
