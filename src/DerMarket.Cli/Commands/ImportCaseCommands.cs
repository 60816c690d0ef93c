using System.CommandLine;
using DerMarket.Cases;
using DerMarket.Cases.Importing;
using DerMarket.Cases.Writing;
using DerMarket.Reports;

namespace DerMarket.Cli.Commands;

/// <summary>The imports that write a whole case.</summary>
internal static class ImportCaseCommands
{
    public static Command PglibUc()
    {
        var file = new Argument<string>("FILE") { Description = "An instance of the benchmark, in its JSON format." };
        var into = Into();
        var command = new Command("pglib-uc", "Write a pglib-uc instance as a whole case.") { file, into };
        command.SetAction(parsed => Write(parsed.GetRequiredValue(into), output =>
            {
                var day = PglibUcImport.Read(parsed.GetRequiredValue(file));
                output.WriteCase(day);
                return day;
            }));
        return command;
    }

    public static Command RtsGmlc()
    {
        var source = new Argument<string>("SOURCE")
        {
            Description = "The folder with SourceData and timeseries_data_files.",
        };
        var into = Into();
        var date = new Option<DateOnly?>("--date")
        {
            Description = "The case's own delivery day. Default: the last one.",
            HelpName = "yyyy-MM-dd",
            CustomParser = result => CommonOptions.ParseDate(result),
        };
        var fleets = new Option<string>("--fleets")
        {
            Description = "A case whose VPPs, DERs and temperature are taken over.",
            HelpName = "CASE",
        };
        var command = new Command("rts-gmlc", "Write the RTS-GMLC test system as a case, with its units and its year.")
        {
            source,
            into,
            date,
            fleets,
        };
        command.SetAction(parsed =>
            Write(parsed.GetRequiredValue(into), output =>
                new RtsGmlcImport(parsed.GetRequiredValue(source)).Write(
                    output,
                    parsed.GetValue(date),
                    parsed.GetValue(fleets) is { } other ? Case.Read(other) : null
                )
            )
        );
        return command;
    }

    private static Option<string> Into() =>
        new("--into")
        {
            Description = "An empty or new folder for the case.",
            HelpName = "DIR",
            Required = true,
        };

    private static void Write(string folder, Func<OutputFolder, Case> write)
    {
        OutputFolder.CheckEmpty(folder);
        using var output = new OutputFolder(folder);
        var day = write(output);
        output.Commit();
        CommonOptions.PrintNotes(day.Notes);
        var units = DisplayFormat.Count(day.Day.Network.Units.Length, "unit");
        Console.WriteLine($"Wrote a case with {units} to {folder}. Clear it with: dermarket clear {folder}");
    }
}
