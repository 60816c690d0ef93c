using System.CommandLine;

namespace DerMarket.Cli.Commands;

internal sealed class CheckCommand : Command
{
    private readonly Argument<string> _case = CommonOptions.CaseFolder();

    public CheckCommand()
        : base("check", "Read a case and list its problems, without clearing it.")
    {
        Add(_case);
        SetAction(Run);
    }

    private int Run(ParseResult parsed)
    {
        var read = CommonOptions.ReadCase(parsed.GetRequiredValue(_case));
        CommonOptions.PrintEditionAdvice(parsed.GetRequiredValue(_case), read.Day.Market);
        CommonOptions.PrintWarnings(read.BuildFleets());
        var (date, market, network, forecast) = read.Day;
        Console.WriteLine(
            $"The case is valid: {date:O}, periods {forecast.Periods} x {market.PeriodMinutes} min, "
                + $"scenarios {forecast.Scenarios.Length}, "
                + $"buses {network.Buses.Length}, units {network.Units.Length}, "
                + $"VPPs {market.Vpps.Length}, DERs {read.Ders.Sum(fleet => fleet.Count())}"
                + (read.Sessions.Count == 0 ? "." : $", sessions {read.Sessions.Sum(own => own.Count())}.")
        );
        return ExitCode.Done;
    }
}
