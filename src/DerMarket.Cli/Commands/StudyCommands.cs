using System.CommandLine;
using DerMarket.Cases.Text;
using DerMarket.Core.Sets;
using DerMarket.Grid.Markets;
using DerMarket.Studies;

namespace DerMarket.Cli.Commands;

/// <summary>The subcommands of `dermarket study`, and their options.</summary>
internal static class StudyCommands
{
    public static Command Build() =>
        new("study", "Run an experiment on a case.") { Compare(), Convergence(), Wind(), BaseSet(), Holdout() };

    private static StudyCommand Compare()
    {
        var methods = new ListOption<Method>(
            "--methods",
            "Which to clear besides the reference. Without this option, firm is cleared too.",
            "volume,preference,refined",
            TextParser.Choice<Method>,
            $"from {TextParser.Choices<Method>()}"
        );
        return new StudyCommand(
            "compare",
            "The methods side by side: planned and realized cost, the gap and the time.",
            (day, runner, parsed) =>
                CompareStudy.RunAsync(
                    day,
                    parsed.GetResult(methods) is { Implicit: false }
                        ? methods.Values(parsed)
                        : [.. methods.Values(parsed), Method.Firm],
                    runner
                )
        )
        {
            Options = { methods, Reference() },
            ShowsTimes = true,
        };
    }

    private static StudyCommand Convergence() =>
        new("convergence", "The negotiation round by round, from a cold start and from a warm one.", (day, runner, _) =>
            ConvergenceStudy.RunAsync(day, runner)
        )
        {
            ShowsTimes = true,
        };

    private static StudyCommand Wind()
    {
        var factors = CommonOptions.Numbers(
            "--factors",
            "By how much to multiply the wind, in the forecast and every scenario.",
            "0.5,0.75,1,1.25,1.5",
            0,
            100
        );
        return new StudyCommand(
            "wind",
            "The gaps in cost and in DER deployment, for smaller and larger wind farms.",
            (day, runner, parsed) => WindStudy.RunAsync(day, factors.Values(parsed), runner)
        )
        {
            Options = { factors, Reference() },
        };
    }

    private static StudyCommand BaseSet()
    {
        var hours = CommonOptions.Numbers(
            "--hours",
            "The hours to give every VPP.",
            "2,4,6,8,10,12,14,16",
            BaseSetOptions.MinHours,
            BaseSetOptions.MaxHours
        );
        return new StudyCommand(
            "base-set",
            "The gap for each length of the base set, and for the one that the agents choose.",
            (day, runner, parsed) => BaseSetStudy.RunAsync(day, hours.Values(parsed), runner)
        )
        {
            Options = { hours, Reference() },
        };
    }

    private static StudyCommand Holdout()
    {
        var scenarios = new Option<string>("--scenarios")
        {
            Description = "The other scenarios, in the format of scenarios.csv.",
            HelpName = "FILE",
            Required = true,
        };
        return new StudyCommand(
            "holdout",
            "The share of the centralized saving that each method's published sets keep on other scenarios.",
            (day, runner, parsed) =>
                HoldoutStudy.RunAsync(day, day.WithScenarios(parsed.GetRequiredValue(scenarios)), runner)
        )
        {
            Options = { scenarios },
        };
    }

    private static Option<GapReference?> Reference() =>
        CommonOptions.Choice<GapReference>(
            "--reference",
            "Measure gaps against every DER in one dispatch, or against refinement's lower bound. "
                + "Default: bound only for a large case."
        );
}
