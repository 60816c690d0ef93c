using System.Security.Cryptography;
using System.Text.Json;
using DerMarket.Cases;
using DerMarket.Cases.Writing;
using DerMarket.Fleets.Operation;
using DerMarket.Grid.Commitment;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Results;

namespace DerMarket.Studies.Backtesting;

/// <summary>
/// The days that a backtest has finished, each in a file, so that a later run need not work them out again.
/// </summary>
internal sealed class KeptDays(string folder)
{
    /// <summary>It is raised when a day gains a figure, so that none is kept without it.</summary>
    private const int Format = 2;

    public static string DigestOf(
        Case day,
        SampleDay actuals,
        Dictionary<int, UnitState>? real,
        Dictionary<string, MidnightState> fleets
    ) =>
        Convert.ToHexStringLower(
            SHA256.HashData(
                JsonSerializer.SerializeToUtf8Bytes(
                    new
                    {
                        Format,
                        day.Day,
                        Ders = day.Ders.ToDictionary(fleet => fleet.Key, fleet => fleet.ToArray()),
                        actuals,
                        real,
                        fleets,
                        Sessions = day.Sessions.ToDictionary(
                            own => own.Key,
                            own => own.Where(session => session.Start < day.Day.LocalDay.End).ToArray()
                        ),
                    }
                )
            )
        );

    /// <summary>A day that an earlier run kept, or null if there is no such file or it is damaged.</summary>
    public BacktestDay? Find(string market, DateOnly date)
    {
        var path = Path.Combine(folder, FileOf(market, date));
        try
        {
            return File.Exists(path)
                ? JsonSerializer.Deserialize<BacktestDay>(File.ReadAllBytes(path), JsonSerializerOptions.Web)
                : null;
        }
        catch (JsonException)
        {
            return null;
        }
    }

    public void Keep(BacktestDay day)
    {
        using var output = new OutputFolder(folder);
        output.Write(FileOf(day.Market, day.Date), text => text.Write(ResultJson.Write(day)));
        output.Commit();
    }

    private static string FileOf(string market, DateOnly date) => Path.Combine("days", market, $"{date:O}.json");
}
