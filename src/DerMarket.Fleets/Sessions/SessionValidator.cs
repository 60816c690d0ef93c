using DerMarket.Fleets.Devices;

namespace DerMarket.Fleets.Sessions;

/// <summary>What makes a session meaningful, whether it comes from a file or a message.</summary>
internal static class SessionValidator
{
    public const int MaxDays = 31;

    /// <summary>More than the largest chargers for lorries give. A greater power is in W.</summary>
    public const double MaxKw = 4_000;

    /// <summary>Exports round their times and energies, by about this share.</summary>
    private const double Rounding = 1e-6;

    /// <summary>Why it cannot be served, in the words of the columns of sessions.csv. Null if it can.</summary>
    public static string? Problem(Session session)
    {
        var (kwh, kw) = (1000 * session.EnergyMwh, 1000 * session.PowerMw);
        (bool IsBroken, string Cause)[] rules =
        [
            (!DerValidator.IsId(session.Id), $"its id must have 1 to {DerValidator.MaxIdLength} printable characters"),
            (session.End < session.Start, "it ends before it starts"),
            (session.End == session.Start, "it ends when it starts"),
            (session.Start.Year < 1900 || session.End.Year > 3000, "it must lie between the years 1900 and 3000"),
            (session.Hours > 24 * MaxDays, $"it lasts more than the limit of {MaxDays} days"),
            (kwh < 0, $"its energy is {kwh:G4} kWh, but cannot be negative"),
            (kw is <= 0 or > MaxKw, $"its power is {kw:G4} kW, but must be above 0 and at most {MaxKw}"),
            (
                kwh > kw * session.Hours * (1 + Rounding),
                $"it needs {kwh:G4} kWh, but its charger can give only {kw * session.Hours:G4} in that time"
            ),
        ];
        return Array.Find(rules, rule => rule.IsBroken).Cause;
    }
}
