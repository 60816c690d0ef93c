using DerMarket.Contracts;
using DerMarket.Fleets.Devices;
using DerMarket.Fleets.Sessions;

namespace DerMarket.Agent.Devices;

/// <summary>What makes a charger meaningful, whether it comes from a file or a message.</summary>
internal static class ChargerRules
{
    public const int MaxConnectors = 16;

    /// <summary>The nominal voltage of a phase.</summary>
    private const double Volts = 230;

    private const double MinAmperes = 6;
    private const int MaxIdLength = 48;

    public static double KwPerAmpere(this ChargerDescription charger) => Volts * charger.Phases / 1000;

    /// <summary>An AC car takes nothing, or at least this.</summary>
    public static double MinRunningKw(this ChargerDescription charger) =>
        Math.Min(MinAmperes * charger.KwPerAmpere(), charger.PowerKw);

    /// <summary>Why it cannot be served, in the words of the columns of chargers.csv. Null if it can.</summary>
    public static string? Problem(ChargerDescription charger)
    {
        var leastKw = Math.Round(MinAmperes * charger.KwPerAmpere(), 6);
        (bool IsBroken, string Cause)[] rules =
        [
            (
                charger.Id.Length > MaxIdLength
                    || !DerValidator.IsId(charger.Id)
                    || charger.Id.AsSpan().ContainsAny(':', '/'),
                $"id must have 1 to {MaxIdLength} printable characters, and no colon or slash"
            ),
            (
                charger.PowerKw is < 1 or > SessionValidator.MaxKw / 4,
                $"power_kw is {charger.PowerKw:G6}, but must be from 1 to {SessionValidator.MaxKw / 4}"
            ),
            (charger.Phases is < 1 or > 3, $"phases is {charger.Phases}, but must be 1, 2 or 3"),
            (
                charger.PowerKw < leastKw,
                $"power_kw is {charger.PowerKw:G6}, but with phases {charger.Phases} a car needs "
                    + $"{leastKw:G3} kW to charge at all"
            ),
            (
                charger.PasswordHash is { } hash && !ChargerPassword.IsHash(hash),
                "passwordHash is not written as pbkdf2-sha256$ITERATIONS$SALT$HASH"
            ),
            (charger.Site is { } site && !DerValidator.IsId(site), "site must be printable text"),
            (charger is { SiteMaxKw: not null, Site: null }, "site_max_kw needs a site"),
            (
                charger.SiteMaxKw < charger.MinRunningKw(),
                $"site_max_kw is {charger.SiteMaxKw:G6}, but a car needs {charger.MinRunningKw():G3} kW to "
                    + "charge at all"
            ),
        ];
        return Array.Find(rules, rule => rule.IsBroken).Cause;
    }
}
