using DerMarket.Cases;
using DerMarket.Cases.Matpower;
using DerMarket.Grid.Networks;

namespace DerMarket.Tests.Cases;

/// <summary>The statements that MATPOWER's own cases use.</summary>
public sealed class MatlabTests
{
    private const string Matrices = """
mpc.baseMVA = 200/4;
mpc.bus = [1 3 8000 0 0 0 1 1 0 20 1 1.1 0.9; 2 1 2*1e3 0 0 0 1 1 0 20 1 1.1 0.9];
mpc.gen = [1 7 0 0 0 1 100 1 Inf 0 0 0 0 0 0 0 0 0 0];
mpc.branch = [1 2 0 4/sqrt(4) 0 0 0 0 0 0 1 -360 360];
mpc.gencost = [2 0 0 2 30 0];

""";

    [Fact]
    public void A_feeders_conversions_from_ohms_and_kilowatts_are_followed()
    {
        var network = Read(
            Matrices
                + """
define_constants;
z = (mpc.bus(1, BASE_KV) * 1e3)^2 / (mpc.baseMVA * 1e6);
mpc.branch(:, [BR_R, BR_X]) = mpc.branch(:, [BR_R, BR_X]) ./ z;
mpc.bus(:, PD:QD) = 0.001 * mpc.bus(:, PD:QD);
"""
        );

        Assert.Equal([8, 2], network.Buses.Select(bus => bus.LoadMw));
        Assert.Equal(new Branch(1, 1, 2, 0.25, 0, null), Assert.Single(network.Branches));
    }

    [Theory]
    [InlineData(0, 100_000)]
    [InlineData(1, 7)]
    public void An_if_is_followed(int flag, double maxMw) =>
        Assert.Equal(
            maxMw,
            Read($"on = {flag};\n{Matrices}if on\nmpc.gen(isinf(mpc.gen(:, 9)), 9) = mpc.gen(1, 2);\nend")
                .Units[0]
                .MaxMw
        );

    [Fact]
    public void Format_1_is_read() =>
        Assert.Equivalent(
            Read(Matrices),
            Read("function [baseMVA, bus, gen, branch, areas, gencost] = old\n" + Matrices.Replace("mpc.", "")),
            strict: true
        );

    [Theory]
    [InlineData("for k = 1:2\nmpc.bus(k, 3) = 0;\nend")]
    [InlineData("mpc.bus = load('other.mat');")]
    [InlineData("mpc.bus(:, 3) = mpc.bus(:, 3) * unknown;")]
    [InlineData("eval('mpc.baseMVA = 1');")]
    public void Any_other_statement_is_refused_by_its_line(string statement) =>
        Assert.Contains("line 6", Assert.Throws<BadInputException>(() => Read(Matrices + statement)).Message);

    [Theory]
    [InlineData("2 2 2", true)]
    [InlineData("2 20 60", false)]
    public void Equal_ramps_for_1_10_and_30_minutes_are_questioned(string ramps, bool isQuestioned)
    {
        List<string> notes = [];

        Read(Matrices + $"mpc.gen(1, [9 17:19]) = [300 {ramps}];", notes);

        Assert.Equal(isQuestioned, notes.Exists(note => note.Contains("per minute")));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void No_soup_of_tokens_crashes_the_evaluator(int seed)
    {
        var random = new Random(seed);
        var tokens = (
            "mpc.bus mpc.gen x end : ( ( ) ) [ ] { } , ; = + - * / ^ .* ' ~ < == && if else 0 1 2 -1 0.5 1e9 "
            + "Inf NaN find zeros size sqrt ... % \n \""
        ).Split(' ');
        var read = Enumerable
            .Range(0, 1500)
            .Count(_ =>
            {
                var soup = string.Join(random.Next(2) == 0 ? " " : "", random.GetItems(tokens, random.Next(1, 8)));
                var statement = random.GetItems(
                    [
                        soup,
                        $"x = {soup};",
                        $"mpc.bus({soup}) = 1;",
                        $"mpc.gen(1, {soup}) = x;",
                        $"mpc.branch = {soup};",
                    ],
                    1
                )[0];
                var error = Record.Exception(() => Read($"{Matrices}x = [1 2];\n{statement}"));
                Assert.True(error is null or BadInputException, $"{statement}: {error}");
                return error is null;
            });

        Assert.InRange(read, 20, 1400);
    }

    [Theory]
    [InlineData('(')]
    [InlineData('[')]
    [InlineData('-')]
    public void Deep_nesting_is_refused(char opener) =>
        Assert.Throws<BadInputException>(() => Read($"x = {new string(opener, 200_000)}"));

    private static Network Read(string text, List<string>? notes = null)
    {
        using var folder = new TempFolder();
        File.WriteAllText(folder["network.m"], text);
        return NetworkReader.Read(folder["network.m"], notes ?? []);
    }
}
