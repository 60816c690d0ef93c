using DerMarket.Fleets.Operation;

namespace DerMarket.Agent.Devices;

/// <summary>
/// A car at a charger: what it needs, and what it can be asked to draw.
/// </summary>
internal sealed class Car(Transaction transaction, Charger charger, DateTimeOffset since)
{
    public const string SessionPrefix = "ocpp/";

    /// <summary>A car is planned to be full this long before it leaves, at this share of its power.</summary>
    private const double UsableShare = 0.9;

    private static readonly TimeSpan Margin = TimeSpan.FromMinutes(10);
    private static readonly TimeSpan Settling = TimeSpan.FromMinutes(1);

    /// <summary>A car that runs yields only to one that is this much more urgent, so that no two take turns.</summary>
    private static readonly TimeSpan Hysteresis = TimeSpan.FromMinutes(30);

    /// <summary>A silent car is taken to charge for this long.</summary>
    private static readonly TimeSpan Presumption = TimeSpan.FromHours(2);

    /// <summary>What it should draw under the limits that it was sent.</summary>
    private readonly SetpointTrail _expected = new(Settling);

    private DateTimeOffset _heardAt = since;

    public Transaction Transaction { get; set; } = transaction;

    public Charger Charger => charger;

    public CarConduct Conduct { get; } = new(charger);

    public string SessionId { get; } = $"{SessionPrefix}{transaction.ChargerId}/{transaction.Id}";

    /// <summary>The last limit that its charger was sent. Null if it must be sent anew.</summary>
    public DeviceSetpoint? Limit { get; private set; }

    public double TakenKwh => Transaction.Meter.TakenKwh;

    public double MeasuredKw => Transaction.Meter.PowerKw ?? RatedKw;

    public bool IsServed => Transaction.Need is not null && RemainingKwh <= 0;

    public bool HasOpenNeed => RemainingKwh > 0;

    /// <summary>For one whose connector is free: until when its charger may still send its last reading.</summary>
    public DateTimeOffset? AwaitsStopUntil { get; set; }

    private double RatedKw => charger.Description.PowerKw;

    private double PeakKw => Conduct.DrawsLess ? Conduct.OwnKw : RatedKw;

    private double SureKw => Math.Min(PeakKw, Transaction.ProvenKw ?? PeakKw);

    private double RemainingKwh => Transaction.Need?.EnergyKwh - TakenKwh ?? 0;

    private DateTimeOffset Deadline => Transaction.Need?.Departure - Margin ?? Transaction.Start;

    /// <summary>The share of their power that a connection can give these cars at once.</summary>
    public static double SiteShare(Car[] cars, double? limitKw) =>
        Math.Clamp(limitKw / cars.Sum(car => car.RatedKw) ?? 1, 0, 1);

    public bool IsSilent(DateTimeOffset now, TimeSpan patience) => charger.Link is null || now - _heardAt > patience;

    /// <summary>Whether it has a need that can wait, and may be told to.</summary>
    public bool CanWait(DateTimeOffset now) =>
        RemainingKwh > 0 && now < Deadline && Transaction.ProvenKw is not null && !Conduct.IsBeyondControl;

    /// <summary>For how many hours it could still wait.</summary>
    public double Laxity(DateTimeOffset now) =>
        CanWait(now)
            ? (Deadline - now - (Limit?.PowerKw > 0 ? Hysteresis : TimeSpan.Zero)).TotalHours - (RemainingKwh / SureKw)
            : double.NegativeInfinity;

    /// <summary>
    /// What it can be told until a time. The least leaves it able to get its energy afterwards:
    /// <code>least = (remaining − usable·(deadline − until)) / (until − now)</code>
    /// </summary>
    /// <param name="siteShare">See <see cref="SiteShare"/>.</param>
    public DeviceRange Range(DateTimeOffset now, DateTimeOffset until, double siteShare)
    {
        // A shared connection keeps free all that a limit allows, so a car that draws less has ordinary limits there.
        var (minKw, stepKw, mostKw) =
            Conduct.DrawsLess && siteShare == 1
                ? (Conduct.OwnKw, Conduct.OwnKw, Conduct.OwnKw)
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
            return charger.Link is null && _expected.At(now) is { } held && !Conduct.IsDisobedient
                ? held.PowerKw
                : resumedKw;
        }

        // Nobody knows whether a car that has had its need will take more.
        return Conduct.IsDisobedient || IsServed ? MeasuredKw : null;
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

        if (limit.PowerKw > 0 && limit.PowerKw < RatedKw && Conduct.TriesClearing())
        {
            // Its limit follows in the next turn.
            ForgetLimit();
            link.Send(Transaction.Connector, Transaction.Id, limit: null);
            return;
        }

        Conduct.Sent(limit);
        _expected.Add(wanted);
        Limit = limit;
        link.Send(Transaction.Connector, Transaction.Id, Conduct.IsStuck && limit.PowerKw >= RatedKw ? null : limit);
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
                kw > Math.Max(CarConduct.StandbyKw, Transaction.ProvenKw ?? 0)
                    ? Transaction with
                    {
                        ProvenKw = kw,
                    }
                    : Transaction;
            if (Conduct.Judge(kw, _expected.MissKw(kw, now - meter.MeanOver, now), Limit))
            {
                ForgetLimit();
            }
        }
    }

    public void Refused(DeviceSetpoint limit)
    {
        if (Conduct.Refused(limit, Limit))
        {
            ForgetLimit();
        }
    }
}
