using DerMarket.Cases;
using DerMarket.Cases.Writing;
using DerMarket.Core;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;
using DerMarket.Grid.Operation;
using DerMarket.Grid.Periods;
using DerMarket.Grid.Results;
using DerMarket.Tests.Delivery;

namespace DerMarket.Tests.Commitment;

public sealed class SecurityTests
{
    [Theory]
    [InlineData("pglib_opf_case5_pjm.m", "\"all\"", 22869.60)]
    [InlineData("pglib_opf_case300_ieee.m", "[390, 150, 100, 240, 382]", 517915.04)]
    public async Task The_reference_values_match_and_no_listed_outage_overloads_a_line(
        string file,
        string outages,
        double total
    )
    {
        var day = Secured(
            TestMarkets.OneHour(File.ReadAllText(RepositoryFiles.Shared($"data/networks/{file}"))),
            outages
        );

        var result = (await day.ClearAsync()).Result;

        Assert.Equal(total, result.Cost.Total, 1e-4 * total);
        Assert.Contains(result.BindingLines, line => line.OutageRow is not null);
        AssertSecure(day, result, SampleDay.Of(day.Day.Forecast, day.Day.Forecast.Scenarios));
    }

    [Theory]
    [InlineData("Firm")]
    [InlineData("Refined")]
    public async Task Operation_stays_secure_on_days_that_the_awards_have_not_seen(string method)
    {
        var open = RepositoryFiles.ReadExample("six-bus").Quick().By(Enum.Parse<Method>(method));
        var day = Secured(open, "\"all\"");
        var unseen = SampleDay.Of(day.Day.Forecast, Series.Of(10, seed => DeliveryCases.Draw(day, seed)));

        var result = (await day.ClearAsync()).Result;

        Assert.Contains(result.BindingLines, line => line.OutageRow is not null);
        AssertSecure(day, result, unseen);
        var insecure = (await open.ClearAsync()).Result;
        Assert.True(WorstLoading(day, open.Replay(insecure, unseen)) > 1.01);
    }

    [Fact]
    public void An_outage_that_splits_the_network_is_skipped_with_a_note_and_an_unknown_one_is_refused()
    {
        var day = RepositoryFiles.ReadExample("six-bus");
        var network = day.Day.Network;
        var spur = new Branch(network.Branches.Length + 1, 1, 7, 0.1, 0, 50);
        day = day with
        {
            Day = day.Day with
            {
                Network = network with
                {
                    Buses = [.. network.Buses, new Bus(7, 0, 0)],
                    Branches = [.. network.Branches, spur],
                },
            },
        };

        Assert.Contains(Secured(day, "\"all\"").Notes, note => note.Contains($"skipped: rows {spur.Row} of"));
        Assert.Contains("is 99", Assert.Throws<BadInputException>(() => Secured(day, "[1, 99]")).Problems[0].Cause);
    }

    [Fact]
    public async Task A_branch_that_the_day_s_outages_make_the_only_way_to_a_bus_is_skipped_with_a_warning()
    {
        var toy = RepositoryFiles.ReadExample("toy").By(Method.Volume);
        var network = toy.Day.Network with
        {
            Buses = [.. toy.Day.Network.Buses, new Bus(2, 0, 0)],
            Branches = [new Branch(1, 1, 2, 0.1, 0, 50), new Branch(2, 1, 2, 0.1, 0, 50)],
        };
        var day = toy with { Day = toy.Day with { Network = network, Outages = [new(OutageType.Line, 1, 2, 2, 0)] } };

        var result = (await Secured(day, "\"all\"").ClearAsync()).Result;

        Assert.EndsWith("split the network: rows 2 of mpc.branch.", Assert.Single(result.Warnings));
    }

    private static Case Secured(Case day, string outages)
    {
        using var folder = new TempFolder();
        using var output = new OutputFolder(folder.Folder);
        output.WriteCase(day);
        output.Commit();
        return Case.Read(
            folder.Edit("market.json", text => $$"""{ "security": { "outages": {{outages}} }, {{text[1..]}}""").Folder
        );
    }

    private static void AssertSecure(Case day, ClearingResult result, SampleDay[] actuals) =>
        Assert.InRange(WorstLoading(day, day.Replay(result, actuals)), 0.999, 1 + 1e-6);

    /// <summary>Removes each listed branch from the network in turn, and solves the power flow afresh.</summary>
    private static double WorstLoading(Case day, OperatedAwards operated)
    {
        var network = day.Day.Network;
        var whole = new DcPowerFlow(network);
        var injections = operated
            .Days.SelectMany(one => one.Log.Select((dispatch, t) => InjectionsMw(one.Actuals, dispatch, t)))
            .ToArray();
        return (
            from row in day.Day.Market.Security!.Outages
            let flow = new DcPowerFlow(
                network with
                {
                    Branches = Array.FindAll(network.Branches, line => line.Row != row),
                }
            )
            where flow.Islands.Length == whole.Islands.Length
            from mw in injections
            select flow
                .Network.Branches.Zip(flow.FlowsMw(mw), (line, flowMw) =>
                    Math.Abs(flowMw) / (line.EmergencyMw ?? line.LimitMw) ?? 0
                )
                .Max()
        ).Max();

        double[] InjectionsMw(SampleDay actuals, PeriodDispatch dispatch, int t)
        {
            var powers = BusPowers.Of(
                day.Day.Forecast.OrderedSeries(),
                [.. actuals.SeriesMw.Select(mw => mw[t])],
                whole
            );
            var mw = Series.Of(network.Buses.Length, bus =>
                powers.RenewableMw[bus] - powers.LoadMw[bus] - network.Buses[bus].ShuntMw
            );
            var buses = network.Units.Select(unit => unit.Bus).Concat(day.Day.Market.Vpps.Select(vpp => vpp.Bus));
            foreach (var (bus, providedMw) in buses.Zip(dispatch.InjectionsMw))
            {
                mw[whole.IndexOf(bus)] += providedMw;
            }

            foreach (var action in dispatch.Emergencies)
            {
                mw[action.Bus] += action.Kind == EmergencyKind.Curtailment ? -action.Mw : action.Mw;
            }

            return mw;
        }
    }
}
