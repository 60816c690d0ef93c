using DerMarket.Cases;
using DerMarket.Contracts;
using DerMarket.Fleets.Devices;
using DerMarket.Operator.Deliveries;
using DerMarket.Tests.Delivery;
using DerMarket.Tests.Live;
using Microsoft.Extensions.DependencyInjection;
using static DerMarket.Tests.WrongValues.ChangingMarket;

namespace DerMarket.Tests.WrongValues;

[FullSuiteOnly]
public sealed class AbsurdValueTests
{
    private static readonly DateOnly Second = First.AddDays(1);

    [Fact]
    public async Task A_load_of_zero_is_named_and_teaches_nothing_until_a_person_confirms_it()
    {
        await using var market = await new ChangingMarket(Learning).StartAsync();
        await market.ClearAsync(First);

        var receipt = await market.DeliverAsync(market.Actuals(First).With("load", 19, 0));
        var next = await market.ClearAsync(Second);

        Assert.Contains("load is 0 MW in period 19", receipt.Warning);
        Assert.Contains(next.Warnings, warning => warning.Contains("load is 0 MW in period 19"));
        Assert.DoesNotContain(await SampledLoadsAsync(market, Second, 19), mw => mw < 50);
        await market.ShowsAsync("/", "load is 0 MW in period 19");
        await market.ShowsAsync("/metrics", @"dermarket_unlikely_actuals_total\S* 1");

        (await ActAsync(market, DeliveryEndpoints.ConfirmationsPath, " ")).AssertRefused("reason");
        Assert.Equal(
            Outcome.Accepted,
            (await ActAsync(market, DeliveryEndpoints.ConfirmationsPath, "a blackout")).Outcome
        );

        // No dispatch can follow that sample, and still the day clears.
        await market.ClearAsync(Second.AddDays(1));
        Assert.Contains(await SampledLoadsAsync(market, Second.AddDays(1), 19), mw => mw < 50);
    }

    [Fact]
    public async Task A_mended_value_reaches_a_day_whose_forecast_has_already_come()
    {
        await using var market = await new ChangingMarket(Learning).StartAsync();
        await market.ClearAsync(First);
        await market.DeliverAsync(market.Actuals(First).With("load", 19, 0));
        await market.AcceptAsync(market.Forecast(Second));
        var mendedMw = Learning.Day.Forecast.OrderedSeries()[0].Mw[18] + 1.234;

        await market.AcceptAsync(market.Actuals(First).With("load", 19, mendedMw));
        var next = await market.CloseGateAsync(Second);

        Assert.DoesNotContain(next.Warnings, warning => warning.Contains("period 19"));
        Assert.Contains(await SampledLoadsAsync(market, Second, 19), mw => Math.Abs(mw - mendedMw) < 1e-6);
    }

    [Fact]
    public async Task What_cannot_be_true_is_refused_and_what_is_unlikely_is_named()
    {
        await using var market = await new ChangingMarket(Learning).StartAsync();
        var sizeMw = Learning.Ders["vpp-3"].Sum(der => der.MaxPowerMw);
        var battery = Learning.Ders["vpp-3"].First(der => der.Kind == DerKind.Battery);
        var forecast = market.Forecast(First);
        await RefusesAsync(forecast with { Series = forecast.Series.With("load", 3, 147_000) }, "147000");
        await RefusesAsync(
            new BidsPlaced("b", market.Now, "vpp-3", DateOnly.MaxValue) { CapacityUp = new([1], [1]) },
            "between the years"
        );
        var inKw = CaseSubmissions
            .Registrations(new[] { battery with { MaxPowerMw = 1500 } }.ToLookup(_ => "vpp-3"), market.Now)
            .Single();
        Assert.Contains("1500 MW", (await market.AcceptAsync(inKw)).Warning);
        await market.AcceptAsync(CaseSubmissions.Registrations(Learning.Ders, market.Now).Single());
        await market.ClearAsync(First);
        market.Begin(First);

        await RefusesAsync(market.Actuals(First).With("load", 3, 147_000), "is it in kW?");
        await RefusesAsync(Reading(220 * sizeMw), "is it in kW?");
        await RefusesAsync(Level(500 * battery.Level!.Max), "cannot be true");
        Assert.Contains("is it in kW?", (await market.AcceptAsync(Reading(5 * sizeMw))).Warning);
        Assert.Contains("unlikely", (await market.AcceptAsync(Level(3 * battery.Level.Max))).Warning);
        Assert.Null((await market.AcceptAsync(Reading(0))).Warning);

        async Task RefusesAsync(ISubmission message, string cause) =>
            (await market.SubmitAsync(message)).AssertRefused(cause);

        MetersRead Reading(double mw) => new(SubmissionRules.NewId(), market.Now, First, [new("vpp-3", 1, mw)]);

        DerStatesReported Level(double mwh) =>
            new(SubmissionRules.NewId(), market.Now, "vpp-3", First, [new(battery.Id, mwh)]);
    }

    [Fact]
    public async Task A_live_measurement_in_kW_is_refused_and_an_unlikely_one_is_named()
    {
        await using var market = await new ChangingMarket(Learning.DispatchedEvery(60)).StartAsync();
        await market.ClearAsync(First);
        market.Begin(First);

        (await market.SubmitAsync(Load(147_000))).AssertRefused("is it in kW?");
        Assert.Contains("load is 0 MW in period 1", (await market.AcceptAsync(Load(0))).Warning);
        Assert.Null((await market.AcceptAsync(Load(150))).Warning);

        MeasurementTaken Load(double mw) => new(market.Now, [new("load", mw)]);
    }

    [Fact]
    public async Task Actuals_sent_for_tomorrow_get_a_warning_and_can_be_undone_until_the_day_begins()
    {
        await using var market = await new ChangingMarket(Learning).StartAsync();
        await market.ClearAsync(First);
        Assert.Contains("has not begun", (await market.AcceptAsync(market.Actuals(First))).Warning);
        await market.SettledAsync(First);

        var undone = await ActAsync(market, DeliveryEndpoints.UndoingsPath, "they were today's");

        var result = await market.CorrectedAsync(First);
        var real = DeliveryCases.Draw(Learning, seed: 77);
        await market.DeliverAsync(real.Message(First) with { IssuedAt = market.Now });

        Assert.Equal(Outcome.Accepted, undone.Outcome);
        var operation = await market.FileAsync(First, "operation.csv");
        Assert.Equal(
            DeliveryCases.CallsMw(
                (Learning with { Day = await market.InputsAsync(First) }).ReplayedCsv(result, real),
                "vpp-3"
            ),
            DeliveryCases.CallsMw(operation, "vpp-3"),
            (a, b) => Math.Abs(a - b) < 1e-6
        );
        Assert.Equal(2, Assert.Single(await market.StatementsAsync(First)).Number);
        (await ActAsync(market, DeliveryEndpoints.UndoingsPath, "again")).AssertRefused("has begun");
    }

    [Fact]
    public async Task A_reading_that_is_sent_again_does_not_undo_its_correction_of_the_same_instant()
    {
        await using var market = await new ChangingMarket(Learning).StartAsync();
        await market.ClearAsync(First);
        await market.DeliverAsync(market.Actuals(First));
        var wrong = new MetersRead("wrong", market.Now, First, [new("vpp-3", 1, 0.25)]);
        await market.AcceptAsync(wrong);
        await market.AcceptAsync(wrong with { Id = "right", Readings = [new("vpp-3", 1, 0.5)] });

        var repeated = await market.SubmitAsync(wrong);

        Assert.Equal(Outcome.Ignored, repeated.Outcome);
        var day = await market.Services.GetRequiredService<DeliveryQueries>().FindAsync(First, Token);
        Assert.Equal(0.5, day!.Vpps[0].Rows[0].MeteredMw);
    }

    [Theory]
    [InlineData("2027-03-28", 23)]
    [InlineData("2027-10-31", 25)]
    public async Task A_forecast_of_24_hours_gets_a_warning_on_a_day_whose_clocks_change(string date, int hours)
    {
        var day = Learning
            .With(market => market with { TimeZone = "Europe/Berlin" })
            .On(DateOnly.Parse(date, null), 24);
        await using var market = await new ChangingMarket(day).StartAsync();

        var receipt = await market.AcceptAsync(market.Forecast(day.Day.DeliveryDate));

        Assert.Contains($"{hours}", receipt.Warning);
        Assert.Contains((await market.CloseGateAsync(day.Day.DeliveryDate)).Warnings, warning =>
            warning.Contains($"{hours}")
        );
    }

    private static Task<Receipt> ActAsync(ChangingMarket market, string path, string reason) =>
        market.PostAsync(path, new DeliveryActRequest(First, reason));

    private static async Task<IEnumerable<double>> SampledLoadsAsync(
        ChangingMarket market,
        DateOnly date,
        int period
    ) =>
        (await market.InputsAsync(date)).Forecast.Pool!.Select(day =>
            day.Series.Single(one => one.Name == "load").Mw[period - 1]
        );
}
