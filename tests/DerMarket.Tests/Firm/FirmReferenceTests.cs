using DerMarket.Cases;
using DerMarket.Fleets.Devices;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Operation;
using DerMarket.Reports;

namespace DerMarket.Tests.Firm;

/// <summary>Firm awards, judged on days that were not used to make them.</summary>
[FullSuiteOnly]
public sealed class FirmReferenceTests
{
    [Theory]
    [InlineData("six-bus")]
    [InlineData("six-bus-scarce")]
    [InlineData("rts-gmlc")]
    [InlineData("province")]
    public async Task Unseen_days_cost_no_more_than_the_bar_and_about_what_was_rehearsed(string name)
    {
        var day = FirmCases.Learning(name);

        var result = (await day.ClearAsync()).Result;
        var unseen = day.ReplayUnseen(result, name);

        // The reference costs also charge the curtailment of the day-ahead schedule.
        var curtailed = result.Warnings.SingleOrDefault(warning => warning.Contains("output is curtailed"));
        var scheduled = day.Day.Market.CurtailmentPrice * double.Parse(curtailed?.Split(' ')[0] ?? "0", null);
        Report(
            $"{name}: planned {result.Cost.Reserve:F0}, rehearsed {result.Rehearsal!.Reserve:F0}, unseen "
                + $"{unseen.Reserve:F0} of {unseen.Total:F0}, scheduled curtailment {scheduled:F0}"
        );
        Assert.InRange(unseen.Total + scheduled, 0, name == "six-bus-scarce" ? 68_900 : FirmCases.Bar(name));
        Assert.True(
            !name.StartsWith("six-bus", StringComparison.Ordinal)
                || unseen.Total < FirmCases.Expected(name, "devices", "total")
        );
        Assert.InRange(unseen.ShareOutsideAwards, 0, 0.01);
        Assert.Equal(unseen.Total, result.Rehearsal.Total, 0.12 * unseen.Reserve);
    }

    [Theory]
    [InlineData("six-bus")]
    [InlineData("six-bus-scarce")]
    [InlineData("rts-gmlc", Explicit = true)]
    [InlineData("province", Explicit = true)]
    public async Task With_refunds_DERs_make_unseen_days_no_dearer(string name)
    {
        var factor = Editions.DefaultsOf(2).ThermalDeploymentPriceFactor;
        var day = FirmCases.Learning(name).With(market => market with { ThermalDeploymentPriceFactor = factor });
        var without = day.With(market =>
            market with
            {
                Vpps = Array.ConvertAll(market.Vpps, vpp => vpp with { MaxMw = 0 }),
            }
        );

        var (own, others) = (await OperateAsync(day), await OperateAsync(without));

        var saving = DailyDifference.Of(others, own);
        Report($"{name} with refunds: DERs save {saving} of a reserve cost of {others.Summarize().Reserve:F0}");
        Assert.Equal(0, others.Summarize().DerDeploymentMwh, 1e-6);
        Assert.InRange(saving.Mean, -saving.StandardError, double.MaxValue);

        async Task<OperatedAwards> OperateAsync(Case one) =>
            one.Replay((await one.ClearAsync()).Result, day.Unseen(name));
    }

    [Fact]
    public async Task Ten_scenarios_are_enough_to_meet_the_bar()
    {
        var day = RepositoryFiles.ReadExample("six-bus").By(Method.Firm);

        var result = (await day.ClearAsync()).Result;
        var unseen = day.ReplayUnseen(result, "six-bus");

        Report($"ten scenarios: unseen {unseen.Reserve:F0} of {unseen.Total:F0}");
        Assert.InRange(unseen.Total, 0, FirmCases.Bar("six-bus"));
        Assert.Equal(unseen.Total, result.Rehearsal!.Total, 0.12 * unseen.Reserve);
    }

    [Fact]
    public async Task The_rehearsal_of_refined_awards_shows_the_shedding_that_unseen_days_bring()
    {
        var day = RepositoryFiles.ReadExample("six-bus");

        var result = (await day.ClearAsync()).Result;
        var unseen = day.ReplayUnseen(result, "six-bus");

        Report(
            $"refined: rehearsed {result.Rehearsal!.Reserve:F0}, unseen {unseen.Reserve:F0}, shedding on "
                + $"{unseen.ShareOfDaysShedding:P0}"
        );
        Assert.Equal(0, result.ExpectedSheddingMwh);
        Assert.All([unseen, result.Rehearsal], cost =>
            Assert.True(cost.ShareOfDaysShedding > 0.5 && cost.IsFarAbove(result.Cost))
        );
        Assert.Contains("The method firm", RehearsalAdvice.For(result));
    }

    [Fact]
    public async Task With_losses_and_ramps_most_of_the_saving_remains()
    {
        var lossless = FirmCases.Learning("six-bus");
        var lossy = lossless with
        {
            Ders = lossless
                .Ders["vpp-3"]
                .ToLookup(
                    _ => "vpp-3",
                    der =>
                        der.Kind != DerKind.Battery
                            ? der
                            : der with
                            {
                                RampMwPerHour = 1.2 * der.MaxPowerMw,
                                Level = der.Level! with { ChargeEfficiency = 0.9, DischargeEfficiency = 0.88 },
                            }
                ),
        };

        var kept = await SavingAsync(lossy) / await SavingAsync(lossless);

        Report($"with losses: {kept:P0} of the saving");
        Assert.InRange(kept, 0.6, 1);

        static async Task<double> SavingAsync(Case day) =>
            FirmCases.Expected("six-bus", "withoutDers", "total")
            - day.ReplayUnseen((await day.ClearAsync()).Result, "six-bus").Total;
    }

    private static void Report(string figures) => TestContext.Current.SendDiagnosticMessage(figures);
}
