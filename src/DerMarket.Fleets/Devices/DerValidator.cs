using DerMarket.Core;

namespace DerMarket.Fleets.Devices;

/// <summary>What makes a DER's description meaningful, whether it comes from a file or a message.</summary>
internal static class DerValidator
{
    public const int MaxIdLength = 200;

    /// <summary>Everything that is wrong with the description, in the words of the columns of ders.csv.</summary>
    public static IEnumerable<string> Problems(Der der)
    {
        if (string.IsNullOrWhiteSpace(der.Id) || der.Id.Length > MaxIdLength || der.Id.Any(char.IsControl))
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

        foreach (var problem in der.Level is null ? [] : Problems(der.Level, der.Kind))
        {
            yield return problem;
        }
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
