using System.CommandLine;
using DerMarket.Cli;

namespace DerMarket.Tests.Cli;

public sealed class HelpTests
{
    [Fact]
    public void Every_example_parses_and_every_command_has_one()
    {
        var root = CommandLine.Build();

        var parsed = Array.ConvertAll(HelpWithExamples.Examples, example => root.Parse(example));

        Assert.All(parsed, one => Assert.Empty(one.Errors));
        Assert.Empty(Leaves(root).Except(parsed.Select(one => one.CommandResult.Command)));

        static IEnumerable<Command> Leaves(Command command) =>
            command.Subcommands.Count == 0 ? [command] : command.Subcommands.SelectMany(Leaves);
    }

    [Theory]
    [InlineData(@"(?s)Commands:.*Examples:\n  dermarket demo\n  dermarket example six-bus day\n", "--help")]
    [InlineData(@"(?s)--factors.*Examples:\n  dermarket study wind [^\n]*\n$", "study", "wind", "--help")]
    [InlineData(@"^\d+\.\d+\.\d+\S*\n$", "--version")]
    public async Task Help_and_version_go_to_standard_output(string expected, params string[] arguments) =>
        Assert.Matches(expected, (await ChildProcess.DerMarket(arguments).SucceededAsync()).Output);
}
