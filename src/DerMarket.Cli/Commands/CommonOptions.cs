using System.CommandLine;
using System.CommandLine.Parsing;
using DerMarket.Cases;
using DerMarket.Core.Days;
using DerMarket.Core.Sets;
using DerMarket.Fleets;
using DerMarket.Grid.Markets;
using DerMarket.Reports;

namespace DerMarket.Cli.Commands;

/// <summary>The arguments and options that several commands share.</summary>
internal static class CommonOptions
{
    public static Argument<string> CaseFolder() =>
        new("CASE")
        {
            Description =
                "A folder with market.json, network.m, forecast.csv and ders.csv, "
                + "and perhaps scenarios.csv or history.csv.",
        };

    public static Option<CertificateKind?> Certificate() =>
        Choice<CertificateKind>(
            "--certificate",
            "How agents prove their sets; full is the paper's, and slow. Default: as in market.json, or shares."
        );

    public static Option<string> Output(string usual = "out") =>
        new("--out")
        {
            Description = "The folder for the results.",
            HelpName = "DIR",
            DefaultValueFactory = _ => usual,
        };

    public static Option<DateOnly?> Date(string description) =>
        new("--date")
        {
            Description = description,
            HelpName = "yyyy-MM-dd",
            CustomParser = result => ParseDate(result),
        };

    public static TimeZoneInfo ZoneNamed(string id) =>
        TimeZones.Find(id)
        ?? throw new FormatException($"--time-zone is '{id}', but must be a time zone such as Europe/Berlin");

    public static DateOnly ParseDate(ArgumentResult result)
    {
        if (!DateOnly.TryParseExact(result.Tokens[0].Value, "yyyy-MM-dd", out var date))
        {
            result.AddError($"The date is '{result.Tokens[0].Value}', but must be written as yyyy-MM-dd.");
        }

        return date;
    }

    /// <summary>An option that takes the lower-case name of an enumeration's member.</summary>
    public static Option<T?> Choice<T>(string name, string description)
        where T : struct, Enum
    {
        var names = Array.ConvertAll(Enum.GetValues<T>(), DisplayFormat.Word);
        return new Option<T?>(name)
        {
            Description = description,
            HelpName = string.Join('|', names),
            CustomParser = result =>
            {
                var text = result.Tokens[0].Value;
                if (names.Contains(text.ToLowerInvariant()))
                {
                    return Enum.Parse<T>(text, ignoreCase: true);
                }

                result.AddError($"{name} is '{text}', but must be one of {string.Join(", ", names)}.");
                return null;
            },
        };
    }

    public static ListOption<double> Numbers(
        string name,
        string description,
        string usual,
        double least,
        double most
    ) =>
        new(
            name,
            description,
            usual,
            text => double.TryParse(text, out var number) && number >= least && number <= most ? number : null,
            $"numbers from {least} to {most}"
        );

    public static Case ReadCase(
        string folder,
        Func<SolverSettings, SolverSettings>? overrides = null,
        DateOnly? date = null
    )
    {
        var day = Case.Read(folder, overrides, date);
        PrintNotes(day.Notes);
        return day;
    }

    public static void PrintWarnings(IReadOnlyDictionary<string, Fleet> fleets)
    {
        foreach (
            var warning in fleets.SelectMany(
                fleet => fleet.Value.Warnings,
                (fleet, warning) => $"warning: {fleet.Key}: {warning}"
            )
        )
        {
            Console.Error.WriteLine(warning);
        }
    }

    public static void PrintEditionAdvice(string folder, Market market) =>
        PrintNotes(Editions.Advice(market) is { } advice ? [$"{Path.Combine(folder, "market.json")}: {advice}"] : []);

    public static void PrintNotes(IEnumerable<string> notes)
    {
        foreach (var note in notes)
        {
            Console.Error.WriteLine($"note: {note}");
        }
    }
}
