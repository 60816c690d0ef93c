using System.CommandLine;
using DerMarket.Cases.Examples;
using DerMarket.Cases.Examples.Island;
using DerMarket.Cases.Writing;
using DerMarket.Core;
using DerMarket.Grid.Markets;

namespace DerMarket.Cli.Commands;

internal sealed class ExampleCommand : Command
{
    private const string Generated = "province";
    private const string Island = "island";
    private const string Tutorial = "tutorial";
    private static readonly DateOnly TutorialDay = new(2027, 1, 15);
    private static readonly SyntheticCaseOptions Usual = new();

    private readonly Argument<string> _name = new Argument<string>("NAME")
    {
        Description = "Which example.",
    }.AcceptOnlyFromAmong("toy", "six-bus", Island, Generated, Tutorial);
    private readonly Argument<string> _folder = new("DIR") { Description = "A new or empty folder." };
    private readonly Option<int> _seed = Size("--seed", "the seed of its random draws", Usual.Seed, 0, int.MaxValue);
    private readonly Option<int> _vpps = Size("--vpps", "how many VPPs", Usual.Vpps, 1, InputLimits.Vpps);
    private readonly Option<int> _ders = Size(
        "--ders",
        "how many DERs in all; the grid grows with them",
        Usual.Ders,
        1,
        1_000_000
    );
    private readonly Option<int> _scenarios = Size(
        "--scenarios",
        "how many scenarios",
        Usual.Scenarios,
        1,
        InputLimits.Scenarios
    );
    private readonly Option<int> _periodMinutes = Size(
        "--period-minutes",
        "a divisor of 60",
        Usual.PeriodMinutes,
        5,
        60
    );

    private readonly Option<DateOnly?> _date = CommonOptions.Date(
        $"For {Tutorial}: its day, in place of {TutorialDay:O}."
    );

    public ExampleCommand()
        : base("example", "Write an example case.")
    {
        Add(_name);
        Add(_folder);
        Array.ForEach(Sizes, Add);
        Add(_date);
        SetAction(Run);
    }

    private Option<int>[] Sizes => [_seed, _vpps, _ders, _scenarios, _periodMinutes];

    /// <summary>The texts of a folder in examples/, by file name.</summary>
    public static Dictionary<string, string> FilesOf(string name)
    {
        var (assembly, files) = (typeof(ExampleCommand).Assembly, new Dictionary<string, string>());
        foreach (var resource in assembly.GetManifestResourceNames())
        {
            if (resource.Split('/', '\\') is ["examples", var example, var file] && example == name)
            {
                using var reader = new StreamReader(assembly.GetManifestResourceStream(resource)!);
                files[file] = reader.ReadToEnd();
            }
        }

        return files;
    }

    private static Option<int> Size(string name, string description, int usual, int least, int most)
    {
        var option = new Option<int>(name)
        {
            Description = $"For {Generated}: {description}.",
            HelpName = "N",
            DefaultValueFactory = _ => usual,
        };
        option.Validators.Add(result =>
        {
            if (
                result.Tokens is [var token]
                && int.TryParse(token.Value, out var value)
                && (value < least || value > most)
            )
            {
                result.AddError($"{name} is {value}, but must be from {least} to {most}.");
            }
        });
        return option;
    }

    private SyntheticCaseOptions ReadOptions(ParseResult parsed)
    {
        var options = new SyntheticCaseOptions
        {
            Seed = parsed.GetValue(_seed),
            Vpps = parsed.GetValue(_vpps),
            Ders = parsed.GetValue(_ders),
            Scenarios = parsed.GetValue(_scenarios),
            PeriodMinutes = parsed.GetValue(_periodMinutes),
        };
        return 60 % options.PeriodMinutes != 0
                ? throw new CommandException(
                    ExitCode.BadInput,
                    $"--period-minutes is {options.PeriodMinutes}, but must be a divisor of 60"
                )
            : options.Ders > (long)options.Vpps * InputLimits.DersPerVpp
                ? throw new CommandException(ExitCode.BadInput, $"a VPP has at most {InputLimits.DersPerVpp} DERs")
            : options;
    }

    private int Run(ParseResult parsed)
    {
        var name = parsed.GetRequiredValue(_name);
        var folder = parsed.GetRequiredValue(_folder);
        var date = parsed.GetValue(_date);
        if (date is not null && (name != Tutorial || date.Value.Year is < 1971 or > 2999))
        {
            throw new CommandException(ExitCode.BadInput, $"--date is only for {Tutorial}, from 1971 to 2999");
        }

        OutputFolder.CheckEmpty(folder);
        using var output = new OutputFolder(folder);
        if (name == Generated)
        {
            output.WriteCase(
                SyntheticCaseFactory
                    .Draw(ReadOptions(parsed))
                    .WithSolver(solver => solver with { Method = Method.Firm })
            );
        }
        else if (Array.Find(Sizes, size => parsed.GetResult(size) is { Implicit: false }) is { } stray)
        {
            throw new CommandException(ExitCode.BadInput, $"{stray.Name} is only for {Generated}");
        }
        else if (name == Island)
        {
            IslandExample.Write(output);
        }
        else
        {
            foreach (var (file, contents) in FilesOf(name))
            {
                output.Write(file, text =>
                    text.Write(ShiftedDates.By((date ?? TutorialDay).DayNumber - TutorialDay.DayNumber, contents))
                );
            }
        }

        output.Commit();
        Console.WriteLine(
            name == Tutorial
                ? $"Wrote the tutorials' sample files to {folder}."
                : $"Wrote {name} to {folder}. Clear it with: dermarket clear {folder}"
        );
        if (name == Island)
        {
            var dayBefore = IslandExample.FirstDay.AddDays(-1);
            Console.WriteLine($"Run it live with: dermarket serve --market {folder} --clock {dayBefore:O}T09:00");
        }

        return ExitCode.Done;
    }
}
