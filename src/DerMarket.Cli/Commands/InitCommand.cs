using System.CommandLine;
using DerMarket.Cases;
using DerMarket.Cases.Matpower;
using DerMarket.Cases.Text;
using DerMarket.Cases.Writing;
using DerMarket.Core;
using DerMarket.Core.Days;

namespace DerMarket.Cli.Commands;

internal sealed class InitCommand : Command
{
    private readonly Argument<string> _folder = new("DIR") { Description = "A new or empty folder." };
    private readonly Option<string> _network = new("--network")
    {
        Description = "Your network, as a MATPOWER case. Default: a sample with three buses.",
        HelpName = "FILE",
    };
    private readonly Option<string> _zone = new("--time-zone")
    {
        Description = "The market's, such as Europe/Berlin.",
        HelpName = "ZONE",
        DefaultValueFactory = _ => "UTC",
    };
    private readonly Option<int> _periodMinutes = new("--period-minutes")
    {
        Description = "A divisor of 60, from 5.",
        HelpName = "N",
        DefaultValueFactory = _ => 60,
    };
    private readonly Option<string> _currency = new("--currency")
    {
        Description = "What pages write after an amount of money.",
        HelpName = "CODE",
    };
    private readonly Option<string[]> _vpps = new("--vpp")
    {
        Description = "A VPP and its bus, such as depot=2. Repeat it for more.",
        HelpName = "ID=BUS",
    };
    private readonly Option<DateOnly?> _date = CommonOptions.Date("The day that a trial clears. Default: tomorrow.");

    public InitCommand()
        : base("init", "Write the folder of a new, live market under the latest edition.")
    {
        Add(_folder);
        Array.ForEach<Option>([_network, _zone, _periodMinutes, _currency, _vpps, _date], Add);
        SetAction(Run);
    }

    private static (string Id, int Bus) ReadVpp(string text) =>
        text.LastIndexOf('=') is > 0 and var at && int.TryParse(text[(at + 1)..], out var bus)
            ? (text[..at], bus)
            : throw new FormatException($"--vpp is {TextParser.Quote(text)}, but must be ID=BUS, such as depot=2");

    private static string ReadNetwork(string? path)
    {
        if (path is null)
        {
            CommonOptions.PrintNotes(["network.m is a sample with three buses. Put your own in its place."]);
            return ExampleCommand.FilesOf("tutorial")["network.m"];
        }

        _ = NetworkReader.Read(path, []);
        return TextFile.Read(path, InputLimits.NetworkBytes);
    }

    /// <summary>The files are checked by their own readers, before any of them reaches the folder.</summary>
    private static IReadOnlyList<string> Check(NewMarket market, string network, string folder)
    {
        var trial = Directory.CreateTempSubdirectory("dermarket-").FullName;
        try
        {
            Write(market, network, trial);
            return [.. Case.ReadMarket(trial).Notes.Select(note => note.Replace(trial, folder))];
        }
        catch (BadInputException bad)
        {
            throw new FormatException(string.Join("; ", bad.Problems.Select(problem => problem.Cause)));
        }
        finally
        {
            Directory.Delete(trial, recursive: true);
        }
    }

    private static void Write(NewMarket market, string network, string folder)
    {
        using var output = new OutputFolder(folder);
        market.Write(output, network);
        output.Commit();
    }

    private int Run(ParseResult parsed)
    {
        var (folder, zone) = (
            parsed.GetRequiredValue(_folder),
            CommonOptions.ZoneNamed(parsed.GetRequiredValue(_zone))
        );
        OutputFolder.CheckEmpty(folder);
        var date = parsed.GetValue(_date) ?? LocalDay.Containing(TimeProvider.System.GetUtcNow(), zone).Date.AddDays(1);
        var market = new NewMarket(
            new LocalDay(date, zone),
            parsed.GetValue(_periodMinutes),
            parsed.GetValue(_currency),
            Array.ConvertAll(parsed.GetValue(_vpps) ?? [], ReadVpp)
        );
        var network = ReadNetwork(parsed.GetValue(_network));
        CommonOptions.PrintNotes(Check(market, network, folder));
        Write(market, network, folder);
        Console.WriteLine(
            $"Wrote a market to {folder}. Its prices and rules are in {Path.Combine(folder, "market.json")}."
        );
        Console.WriteLine($"Run it with: dermarket serve --market {folder}");
        return ExitCode.Done;
    }
}
