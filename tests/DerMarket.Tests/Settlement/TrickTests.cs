using DerMarket.Contracts;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Operation;
using DerMarket.Grid.Periods;
using DerMarket.Grid.Scenarios;
using DerMarket.Grid.Settlement;
using DerMarket.Hosting.InProcess;
using DerMarket.Hosting.Replay;
using DerMarket.Operator.Deliveries;
using static DerMarket.Tests.Delivery.DeliveryCases;

namespace DerMarket.Tests.Settlement;

/// <summary>
/// Each trick goes through the embedded daemon, on the same unseen days as its owner's honest market.
/// </summary>
[FullSuiteOnly]
public sealed class TrickTests(ITestOutputHelper output)
{
    /// <summary>Other bids give other awards, which differ by chance. The search allows the same share.</summary>
    private const double Noise = 0.02;

    /// <summary>
    /// What regulation costs for a MWh by which a meter misses its call. No unit of six-bus asks half as much.
    /// </summary>
    private const double RegulationPrice = 100;

    private static readonly SettlementRules Damages = SettlementCases.Damages with { MeterDays = 0 };

    public static TheoryData<string> Names => [.. Trick.ByName.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public async Task A_trick_earns_no_more_than_honesty_and_pays_for_its_harm(string name)
    {
        var trick = Trick.ByName[name];

        var honest = await PlayAsync(new Trick(trick.Honest, trick.Honest), Damages);
        var played = await PlayAsync(trick, Damages);

        output.WriteLine($"{name}: pay {played.Pay:F0}, honest {honest.Pay:F0}.");
        output.WriteLine($"The operator's day: {played.Cost:F0}, honest {honest.Cost:F0}.");

        Assert.InRange(played.Pay, double.MinValue, honest.Pay + (Noise * honest.Pay));
        Assert.InRange(played.Cost, double.MinValue, honest.Cost + (Noise * honest.Pay));
    }

    [Theory]
    [InlineData(Trick.FalseDropoutName)]
    [InlineData(Trick.NoReadingsName)]
    public async Task The_same_test_sees_a_gain_under_the_released_rules(string name)
    {
        var trick = Trick.ByName[name];

        var honest = await PlayAsync(new Trick(trick.Honest, trick.Honest), new SettlementRules(), days: 1);
        var played = await PlayAsync(trick, new SettlementRules(), days: 1);

        output.WriteLine($"{name}: pay {played.Pay:F0}, honest {honest.Pay:F0}.");
        Assert.InRange(played.Pay, honest.Pay + 1000, double.MaxValue);
    }

    /// <summary>
    /// It earns on each day without a call, so it is judged on many. The daemon then settles the worst.
    /// </summary>
    [Fact]
    public async Task A_VPP_without_devices_that_is_seldom_called_loses_on_average()
    {
        using var folder = new TempFolder();
        var (day, date) = (Trick.NoDevices.SettledBy(Damages), Trick.NoDevices.Day.DeliveryDate);
        await using var market = await LocalMarket.StartAsync(day.Day, folder.Folder, Token);
        var result = (await market.ClearAsync(day, Token)).Result;
        var unseen = ForecastErrorModel.Draw(day.Day, 1000, stream: 100);
        var replayed = new AwardsReplay(day, result).Operate(SampleDay.Of(day.Day.Forecast, unseen), Token);
        var account = new VppAccount(day.Day, replayed.Published, vpp: 2);
        var pay = Array.ConvertAll(replayed.Days, one =>
            account
                .Settle([.. one.Periods[2].Select(call => new MeteredCall(call, ReadingMw: 0, CanBeFined: true))])
                .Sum(period => period.Paid.Total)
        );

        await market.SubmitAsync(unseen[Array.IndexOf(pay, pay.Min())].Message(date), Token);
        await market.ReadMetersAsync(await market.OperatedAsync(date, 24, Token), (_, _) => 0);

        output.WriteLine($"It earns {pay.Average():F0} a day, and something on {pay.Count(one => one > 0)} of 1,000.");
        Assert.Equal(pay.Min(), (await market.StatementsAsync(date)).Single(one => one.VppId == Trick.Player).Total);
        Assert.InRange(pay.Average(), decimal.MinValue, -1);
    }

    /// <returns>The means of a day's pay to the owner, and of the operator's cost with all pay and fines.</returns>
    private static async Task<(double Pay, double Cost)> PlayAsync(Trick trick, SettlementRules rules, int days = 3)
    {
        using var folder = new TempFolder();
        var first = trick.Played.SettledBy(rules);
        await using var market = await LocalMarket.StartAsync(first.Day, folder.Folder, Token);
        var (pay, cost) = (0.0, 0.0);
        for (var k = 0; k < days; k++)
        {
            var date = first.Day.DeliveryDate.AddDays(k);
            await market.ClearAsync(first with { Day = first.Day with { DeliveryDate = date } }, Token);
            await DropOutAsync(market, date, trick.DropsOut);
            await market.SubmitAsync(Draw(first, seed: k).Message(date), Token);
            var called = await market.OperatedAsync(date, 24, Token);
            await market.ReadMetersAsync(called, (vppId, row) =>
                vppId == Trick.Player ? trick.Meter(row) : row.CalledMw
            );

            var statements = await market.StatementsAsync(date);
            await SettlementCases.AssertCheckedAsync(statements);
            var missedMwh = statements.SelectMany(one => one.Rows).Sum(row => Math.Abs(row.MeteredMw - row.CalledMw));
            pay += (double)statements.Where(one => Trick.Owned.Contains(one.VppId)).Sum(one => one.Total);
            cost += CostBesideVpps(called) + (double)statements.Sum(one => one.Total) + (RegulationPrice * missedMwh);
        }

        return (pay / days, cost / days);
    }

    private static async Task DropOutAsync(LocalMarket market, DateOnly date, string[] derIds)
    {
        if (derIds is not [])
        {
            var lost = Array.ConvertAll(derIds, id => new DerState(id, HasDroppedOut: true));
            await market.SubmitAsync(
                new DerStatesReported(SubmissionRules.NewId(), DateTimeOffset.UtcNow, Trick.Player, date, lost),
                Token
            );
        }
    }

    private static double CostBesideVpps(DeliveredDay delivered)
    {
        var (dispatcher, planned) = (delivered.Day.Dispatcher, delivered.Day.Result.Cost);
        var system = dispatcher.System;
        var day = new OperatedDay(system, system.InitialState(), new SampleDay("", 1, []), keepsLog: false);
        foreach (var (awards, period) in dispatcher.Awards.Periods.Zip(delivered.Log.Periods))
        {
            OperatedDay.Advance(system, awards, [day], [period.Dispatch]);
        }

        var vppBids = system.Vpps.Sum(vpp =>
            day.Ledger.Payment(vpp, Product.Up) + day.Ledger.Payment(vpp, Product.Down)
        );
        return planned.Fuel + planned.Breakdown.ThermalCapacity + day.Ledger.Cost() - vppBids;
    }
}
