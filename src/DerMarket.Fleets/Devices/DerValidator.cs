using DerMarket.Core;

namespace DerMarket.Fleets.Devices;

/// <summary>What makes a DER's description meaningful, whether it comes from a file or a message.</summary>
internal static class DerValidator
{
    public const int MaxIdLength = 200;

    public const int MaxStayDays = 14;

    public static bool IsId(string text) =>
        !string.IsNullOrWhiteSpace(text) && text.Length <= MaxIdLength && !text.Any(char.IsControl);

    /// <summary>Everything that is wrong with the description, in the words of the columns of ders.csv.</summary>
    public static IEnumerable<string> Problems(Der der)
    {
        if (!IsId(der.Id))
        {
            yield return $"id must have 1 to {MaxIdLength} printable characters";
        }

        if (
            (der.FirstPeriod, der.LastPeriod, der.AvailableFrom, der.AvailableUntil)
            is not ((not null, not null, null, null) or (null, null, not null, not null))
        )
        {
            yield return "the window needs either first_period and last_period, or available_from and available_until";
        }

        if (der.UntilDate is not null && StayProblem(der) is { } stay)
        {
            yield return stay;
        }

        if (der.FirstPeriod < 1)
        {
            yield return $"first_period is {der.FirstPeriod}, but periods count from 1";
        }

        if (der.LastPeriod < der.FirstPeriod)
        {
            yield return $"last_period {der.LastPeriod} is before first_period {der.FirstPeriod}";
        }

        if (der.MinPowerMw > der.MaxPowerMw)
        {
            yield return $"p_min_mw {der.MinPowerMw} is above p_max_mw {der.MaxPowerMw}";
        }

        if (der.RampMwPerHour < 0)
        {
            yield return $"ramp_mw_per_h is {der.RampMwPerHour}, but cannot be negative";
        }

        if (der.BaselineMw?.Length is 0 or > InputLimits.Periods)
        {
            yield return $"the baseline has {der.BaselineMw.Length} values, but needs 1 to {InputLimits.Periods}";
        }

        if ((der.Kind == DerKind.Generator) != (der.Level is null))
        {
            yield return der.Level is null
                ? "level_min, level_max and level_initial are needed for every type but generator"
                : "a generator has power limits only, so its level values must be empty";
        }

        foreach (
            var problem in (der.Level is null ? [] : Problems(der.Level, der.Kind)).Concat(ConnectionProblems(der))
        )
        {
            yield return problem;
        }

        if (
            der.Limits?.CountBy(limits => limits.Period).FirstOrDefault(period => period.Value > 1) is
            { Value: > 1 } twice
        )
        {
            yield return $"period {twice.Key} has limits twice";
        }

        foreach (var limits in der.Limits ?? [])
        {
            foreach (var problem in Problems(der, limits))
            {
                yield return problem;
            }
        }
    }

    /// <summary>Everything that is wrong with a DER's limits in one period.</summary>
    public static IEnumerable<string> Problems(Der der, PeriodLimits own)
    {
        var limits = DerLimits.Of(der, own);
        var running = limits.WithMinRunning(der.MinRunningMw ?? 0);
        (bool IsBroken, string Cause)[] rules =
        [
            (own.Period is < 1 or > InputLimits.Periods, $"a day has only the periods 1 to {InputLimits.Periods}"),
            (limits.MinMw > limits.MaxMw, $"p_min_mw {limits.MinMw} is above p_max_mw {limits.MaxMw}"),
            (
                limits.MinMw <= limits.MaxMw && running.MinMw > running.MaxMw,
                "the DER can neither be off nor reach p_running_min_mw"
            ),
            (
                der.Level is null && (own.LevelMin ?? own.LevelMax ?? own.Conversion) is not null,
                "a generator has power limits only"
            ),
            (limits.LevelMin > limits.LevelMax, $"level_min {limits.LevelMin} is above level_max {limits.LevelMax}"),
            (
                own.Conversion / der.Level?.Conversion is < 0.01 or > 100,
                $"conversion is {own.Conversion}, but must be 0.01 to 100 times the usual {der.Level?.Conversion}"
            ),
        ];
        return rules.Where(rule => rule.IsBroken).Select(rule => $"in period {own.Period}, {rule.Cause}");
    }

    private static string? StayProblem(Der der) =>
        der switch
        {
            { Date: null } or { AvailableFrom: null } => "available_until has a date, so available_from needs one too",
            _ when der.DaysSpanned < (der.AvailableUntil <= der.AvailableFrom ? 1 : 0) =>
                "available_until is not after available_from",
            { DaysSpanned: > MaxStayDays } => $"the window spans {der.DaysSpanned} days; the limit is {MaxStayDays}",
            _ => null,
        };

    private static IEnumerable<string> ConnectionProblems(Der der)
    {
        var periods = der.Site?.Limits ?? [];
        var running = DerLimits.Of(der).WithMinRunning(der.MinRunningMw ?? 0);
        (bool IsBroken, string Cause)[] rules =
        [
            (
                der.MinRunningMw < 0 || der.MinRunningMw > Math.Max(-der.MinPowerMw, der.MaxPowerMw),
                $"p_running_min_mw is {der.MinRunningMw}, but must be from 0 to the DER's largest power"
            ),
            (
                der is { MinRunningMw: > 0, RampMwPerHour: not null } && running.MinMw <= 0 && running.MaxMw >= 0,
                "a DER that switches between 0 and p_running_min_mw cannot keep a ramp limit"
            ),
            (
                der.Site?.Id is { Length: 0 or > MaxIdLength } || der.Site?.Id.Any(char.IsControl) == true,
                $"site must have 1 to {MaxIdLength} printable characters"
            ),
            (
                der.Site is { MinMw: > 0 } or { MaxMw: < 0 }
                    || periods.Any(own => own is { MinMw: > 0 } or { MaxMw: < 0 }),
                "site_min_mw cannot be above 0, nor site_max_mw below it"
            ),
            (
                periods.Any(own => own.Period is < 1 or > InputLimits.Periods)
                    || periods.DistinctBy(own => own.Period).Count() < periods.Length,
                $"a site's limits need different periods from 1 to {InputLimits.Periods}"
            ),
        ];
        return rules.Where(rule => rule.IsBroken).Select(rule => rule.Cause);
    }

    private static IEnumerable<string> Problems(StorageLevel level, DerKind kind)
    {
        if (level.Min > level.Max)
        {
            yield return $"level_min {level.Min} is above level_max {level.Max}";
        }

        if (level.FinalMin > level.Max)
        {
            yield return $"level_final_min {level.FinalMin} is above level_max {level.Max}";
        }

        if (level.Retention is <= 0 or > 1)
        {
            yield return $"retention is {level.Retention}, but must be above 0 and at most 1";
        }

        foreach (
            var (column, efficiency) in ((string, double)[])
                [("charge_efficiency", level.ChargeEfficiency), ("discharge_efficiency", level.DischargeEfficiency)]
        )
        {
            if (efficiency is < 0.01 or > 1)
            {
                yield return $"{column} is {efficiency}, but must be a share from 0.01 to 1";
            }
        }

        if (Math.Abs(level.Conversion) < 1e-9 || (level.Conversion < 0 && kind != DerKind.ThermalLoad))
        {
            yield return $"conversion is {level.Conversion}, but must be above 0, "
                + "or below 0 for a thermal load that cools";
        }
    }
}
