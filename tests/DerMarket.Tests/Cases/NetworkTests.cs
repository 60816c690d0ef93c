using DerMarket.Cases;
using DerMarket.Cases.Matpower;
using DerMarket.Core.Optimization;
using DerMarket.Grid.Networks;

namespace DerMarket.Tests.Cases;

public sealed class NetworkTests
{
    /// <summary>Two islands and an isolated bus, with most of what published files do.</summary>
    private const string Untidy = """
        function mpc = untidy % a 'quoted' comment
        %{
        mpc.bus = [ 1 2 3 ];
        %}
        mpc.version = '2'; mpc.baseMVA = 100.0;
        mpc.bus = [
            700, 3, 0,   0, 0, 0, 1, 1, 0, 230, 1, 1.1, 0.9, 17;
            12,  1, 100, 0, 2, 0, 1, 1, 0, 230, 1, 1.1, 0.9, 17 % no semicolon
            5,   1, -10, 0, 0, 0, 1, 1, 0, 230, 1, 1.1, 0.9, 17;
            40,  3, 20,  0, 0, 0, 1, 1, 0, 230, 1, 1.1, 0.9, 17;
            41,  4, 99,  0, 0, 0, 1, 1, 0, 230, 1, 1.1, 0.9, 17;
        ];
        mpc.gen = [
            700 0 0 Inf -Inf 1 100 1 Inf -5;
            40  0 0 Inf -Inf 1 100 1 30  0;
            12  0 0 Inf -Inf 1 100 0 500 0;
        ];
        mpc.branch = [
            700 12 0 0.2   0 Inf 0 0 0.98 3 1 -30  30;
            700 5  0 0.3   0 0   0 0 0    0 1 -360 360;
            5   12 0 -0.05 0 ...
                            90  0 0 0    0 1 0    0;
            12  41 0 0     0 0   0 0 0    0 1 0    0;
        ];
        mpc.gencost = [
            2 0 0 2 10 1 0  0   0  0;
            1 0 0 3 0  0 10 200 30 599.9;
            2 0 0 1 0  0 0  0   0  0;
        ];
        mpc.bus_name = { 'A; 100%'; 'it''s [B]' };
        mpc.dcline = [ 12 40 1 10 10 ];
        """;

    public static TheoryData<string> Others { get; } =
    [
        "case_ACTIVSg200",
        "case_ACTIVSg500",
        "pglib_opf_case24_ieee_rts",
        "pglib_opf_case30_ieee",
        "pglib_opf_case60_c",
        "pglib_opf_case89_pegase",
        "pglib_opf_case179_goc",
        "pglib_opf_case240_pserc",
        "pglib_opf_case300_ieee",
        "pglib_opf_case588_sdet",
        "pglib_opf_case793_goc",
        "pglib_opf_case2383wp_k",
    ];

    [Theory]
    [InlineData("rts-gmlc/MATPOWER/RTS_GMLC.m", 225806.07)]
    [InlineData("networks/case89pegase.m", 5733.37)]
    [InlineData("networks/pglib_opf_case5_pjm.m", 17479.90)]
    [InlineData("networks/pglib_opf_case118_ieee.m", 93132.68)]
    [InlineData("networks/pglib_opf_case162_ieee_dtc.m", 101268.29)]
    [InlineData("networks/pglib_opf_case1354_pegase.m", 1218096.86)]
    public async Task One_hour_without_uncertainty_is_the_published_DC_optimal_power_flow(string network, double total)
    {
        var hour = TestMarkets.OneHour(File.ReadAllText(RepositoryFiles.Shared($"data/{network}")));

        Assert.Equal(1, hour.ClearCentrally().Cost.Total / total, 1e-4);
        Assert.Equal(1, (await hour.ClearAsync()).Result.Cost.Total / total, 1e-4);
    }

    [Theory]
    [MemberData(nameof(Others))]
    public async Task Every_other_published_network_clears_and_serves_its_load(string name)
    {
        var hour = TestMarkets.OneHour(File.ReadAllText(RepositoryFiles.Shared($"data/networks/{name}.m")));

        var result = (await hour.ClearAsync()).Result;

        Assert.Empty(result.Warnings);
        Assert.Equal(
            hour.Day.Network.Buses.Sum(bus => bus.LoadMw + bus.ShuntMw),
            result.Generators.Sum(unit => unit.ScheduleMw[0]),
            1e-4
        );
    }

    [Fact]
    public void Both_branches_of_zero_reactance_are_refused_by_name()
    {
        var problems = Assert
            .Throws<BadInputException>(() =>
                NetworkReader.Read(RepositoryFiles.Shared("data/networks/pglib_opf_case1803_snem.m"), [])
            )
            .Problems;

        Assert.Equal(2, problems.Count);
        Assert.All(problems, problem =>
            Assert.Matches(
                @"row \d+ of mpc.branch: the branch from bus \d+ to bus \d+ has zero reactance",
                problem.Cause
            )
        );
    }

    [Fact]
    public void An_untidy_file_clears_and_says_once_what_is_ignored()
    {
        var hour = TestMarkets.OneHour(Untidy);

        // 92 MW at 10 and a constant 1 on one island. On the other, 20 MW at 19.995, the cheaper of two pieces that
        // rounding swapped.
        Assert.Equal(921 + 399.9, hour.ClearCentrally().Cost.Total, 1e-6);
        Assert.Collection(
            hour.Notes,
            note => Assert.Contains("mpc.dcline is ignored", note),
            note => Assert.Contains("the angle limits of 1 branches are ignored", note),
            note => Assert.Contains("1 units have an infinite Pmax", note)
        );
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void A_fuzzed_file_is_refused_by_line_or_gives_a_network_with_finite_flows_and_costs(int seed)
    {
        using var folder = new TempFolder();
        var random = new Random(seed);
        var tokens = System.Text.RegularExpressions.Regex.Split(Untidy, @"(?<=[\s;,\[\]])");
        string[] junk =
        [
            "",
            "0 ",
            "-1 ",
            "4 ",
            "1e12 ",
            "1e-300 ",
            "NaN ",
            "Inf ",
            "-Inf ",
            "2147483648 ",
            "0.5 ",
            "[",
            "]",
            "{",
            "}",
            "'",
            "\"",
            ";",
            "\n",
            "%",
            "%{\n",
            "...",
            "=",
            "mpc.gen = [];",
            "x = 1;",
            "\u00e9",
            "\u0663 ",
        ];
        var outcomes = Enumerable
            .Range(0, 1500)
            .CountBy(_ =>
            {
                string[] mutant = [.. tokens];
                for (var changes = random.Next(1, 4); changes > 0; changes--)
                {
                    mutant[random.Next(mutant.Length)] =
                        random.Next(4) == 0 ? tokens[random.Next(tokens.Length)] : junk[random.Next(junk.Length)];
                }

                File.WriteAllText(folder["network.m"], string.Concat(mutant));
                return IsRead(folder["network.m"]);
            })
            .ToDictionary();

        Assert.All([true, false], isRead => Assert.InRange(outcomes[isRead], 100, 1400));
    }

    private static bool IsRead(string path)
    {
        try
        {
            var network = NetworkReader.Read(path, []);
            Assert.All(network.Units, unit =>
                Assert.All(FuelCurve.Of(unit, 4).Pieces, piece =>
                    Assert.True(double.IsFinite(piece.Price * piece.WidthMw))
                )
            );
            Assert.All(new DcPowerFlow(network).FlowsMw(new double[network.Buses.Length]), mw =>
                Assert.True(double.IsFinite(mw), File.ReadAllText(path))
            );
            return true;
        }
        catch (BadInputException bad)
        {
            Assert.All(bad.Problems, problem => Assert.InRange(problem.Line ?? 1, 1, File.ReadAllLines(path).Length));
            return false;
        }
        catch (NumericalFailureException)
        {
            return false;
        }
    }
}
