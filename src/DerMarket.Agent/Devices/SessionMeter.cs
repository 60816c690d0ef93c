namespace DerMarket.Agent.Devices;

/// <summary>What a charger says of one connector. It may lack either value.</summary>
internal sealed record MeterSample(DateTimeOffset At, double? RegisterKwh, double? PowerKw);

/// <summary>
/// The energy that a car has taken. Chargers' registers restart, drop out and mistake their unit, so a step of the
/// register counts only if the charger can have given it. Otherwise power times time stands in. Its JSON is part of the
/// stored format.
/// </summary>
internal sealed record SessionMeter(DateTimeOffset At, double RegisterKwh, double TakenKwh = 0)
{
    private const double WhPerKwh = 1000;

    /// <summary>Some registers count whole kWh.</summary>
    private const double CoarsestStepKwh = 1;

    private static readonly TimeSpan ShortestMean = TimeSpan.FromSeconds(10);

    /// <summary>The latest, as measured or as the register's slope.</summary>
    public double? PowerKw { get; init; }

    /// <summary>The time over which that power is a mean.</summary>
    public TimeSpan MeanOver { get; init; }

    /// <summary>1,000 once the register has been found to count kWh under the name of Wh.</summary>
    public double Scale { get; init; } = 1;

    public SessionMeter After(MeterSample sample, double ratedKw)
    {
        var elapsed = sample.At - At;
        double? powerKw = sample.PowerKw is { } given && given > -1 && given <= 2 * ratedKw ? Math.Max(0, given) : null;
        var registerKwh = sample.RegisterKwh is 0 && RegisterKwh > 0 ? null : sample.RegisterKwh;
        if (elapsed < TimeSpan.Zero || (powerKw is null && registerKwh is null))
        {
            return this;
        }

        // The lower of the two powers errs towards giving the car more.
        var byPowerKwh = elapsed.TotalHours * Math.Min(powerKw ?? PowerKw ?? 0, PowerKw ?? powerKw ?? 0);
        var isInKwh = byPowerKwh > 0.005 && WhPerKwh * (registerKwh - RegisterKwh) / byPowerKwh is > 0.5 and < 2;
        var scale = isInKwh ? WhPerKwh : Scale;
        var stepKwh = scale * (registerKwh - RegisterKwh);
        var counts = stepKwh >= 0 && stepKwh <= (1.2 * ratedKw * elapsed.TotalHours) + CoarsestStepKwh;
        var isSlope = powerKw is null && counts && elapsed >= ShortestMean;
        return new SessionMeter(
            sample.At,
            registerKwh ?? RegisterKwh + (byPowerKwh / scale),
            TakenKwh + (counts ? stepKwh!.Value : byPowerKwh)
        )
        {
            PowerKw = isSlope ? Math.Min(stepKwh!.Value / elapsed.TotalHours, ratedKw) : powerKw ?? PowerKw,
            MeanOver =
                isSlope ? elapsed
                : powerKw is null ? MeanOver + elapsed
                : TimeSpan.Zero,
            Scale = scale,
        };
    }
}
