using System.CommandLine;
using DerMarket.Cases;

namespace DerMarket.Cli.Commands;

internal sealed class CheckCommand : Command
{
    private readonly Argument<string> _folder = new("CASE")
    {
        Description = "A case, or a market's folder with market.json and network.m.",
    };

    public CheckCommand()
        : base("check", "Read a case or a market's folder and list its problems, without clearing anything.")
    {
        Add(_folder);
        SetAction(parsed => Run(parsed.GetRequiredValue(_folder)));
    }

    private static int Run(string folder)
    {
        Console.WriteLine(MarketFolder.IsCase(folder) ? CheckCase(folder) : CheckMarket(folder));
        return ExitCode.Done;
    }

    private static string CheckMarket(string folder)
    {
        var (market, network, days, ders, sessions, notes) = MarketFolder.Read(folder);
        CommonOptions.PrintNotes(notes);
        CommonOptions.PrintEditionAdvice(folder, market);
        return $"The market is valid: periods of {market.PeriodMinutes} min in {market.TimeZone}, "
            + $"buses {network.Buses.Length}, units {network.Units.Length}, "
            + $"VPPs {market.Vpps.Length}, DERs {ders}, sessions {sessions}. "
            + (days is [] ? "It has no forecast.csv." : Span(days));
    }

    private static string CheckCase(string folder)
    {
        var read = CommonOptions.ReadCase(folder);
        CommonOptions.PrintEditionAdvice(folder, read.Day.Market);
        CommonOptions.PrintWarnings(read.BuildFleets());
        var (date, market, network, forecast) = read.Day;
        var days = MarketFolder.ReadForecastDays(folder, read.Day);
        return $"The case is valid: {date:O}, periods {forecast.Periods} x {market.PeriodMinutes} min, "
            + $"scenarios {forecast.Scenarios.Length}, "
            + $"buses {network.Buses.Length}, units {network.Units.Length}, "
            + $"VPPs {market.Vpps.Length}, DERs {read.Ders.Sum(fleet => fleet.Count())}"
            + (read.Sessions.Count == 0 ? "." : $", sessions {read.Sessions.Sum(own => own.Count())}.")
            + (days.Length > 1 ? $" {Span(days)}" : "");
    }

    private static string Span(DateOnly[] days) => $"Its forecast runs from {days[0]:O} to {days[^1]:O}.";
}
