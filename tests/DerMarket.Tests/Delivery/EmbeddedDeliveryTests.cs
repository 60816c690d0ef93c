using DerMarket.Cases;
using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Results;
using DerMarket.Hosting.InProcess;
using DerMarket.Infrastructure.Messaging;
using DerMarket.Operator.Clearings;
using DerMarket.Operator.Corrections;
using DerMarket.Operator.Deliveries;
using DerMarket.Operator.Intake;
using DerMarket.Operator.Sagas;
using Microsoft.Extensions.DependencyInjection;
using static DerMarket.Tests.Delivery.DeliveryCases;

namespace DerMarket.Tests.Delivery;

/// <summary>The embedded daemon, in the test's own process.</summary>
[FullSuiteOnly]
public sealed class EmbeddedDeliveryTests : IDisposable
{
    private static readonly DateOnly Date = FirmDay.Day.DeliveryDate;

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("Firm")]
    [InlineData("Volume")]
    public async Task Actuals_in_any_order_and_twice_give_the_day_that_replay_gives_across_a_restart(string method)
    {
        var day = FirmDay.By(Enum.Parse<Method>(method));
        var actuals = Draw(day, 1);
        var order = Enumerable.Range(1, 24).Concat(Enumerable.Range(1, 24)).ToArray();
        new Random(1).Shuffle(order);
        ClearingResult result;
        await using (var before = await StartAsync(day))
        {
            result = (await before.ClearAsync(day, Token)).Result;
            await before.SubmitAsync(actuals.Message(Date, 1, 2, 3), Token);
            Assert.Contains("period 4 is missing", (await before.SubmitAsync(actuals.Message(Date, 5), Token)).Warning);
            var waiting = await before.OperatedAsync(Date, 3, Token);
            Assert.Equal([4], waiting.Status.MissingPeriods);
        }

        await using var market = await StartAsync(day);
        var correction = Draw(day, 2).Message(Date, 2);
        Assert.Contains("its calls stand", (await market.SubmitAsync(correction, Token)).Warning);
        Assert.Equal(Outcome.Duplicate, (await market.SubmitAsync(correction, Token)).Outcome);
        Assert.Equal(
            Outcome.Ignored,
            (
                await market.SubmitAsync(
                    actuals.Message(Date, 2) with
                    {
                        IssuedAt = correction.IssuedAt.AddSeconds(-1),
                    },
                    Token
                )
            ).Outcome
        );
        foreach (var period in order)
        {
            await market.SubmitAsync(actuals.Message(Date, period), Token);
        }

        var delivered = await market.OperatedAsync(Date, 24, Token);
        var operation = Csv(delivered, "operation.csv");
        Assert.Equal(day.ReplayedCsv(result, actuals), operation);
        Assert.Contains(result.Vpps, vpp => CallsMw(operation, vpp.Id).Minus(vpp.BaselineMw).MaxAbs() > 0.5);
        Assert.All(result.Vpps, vpp => AssertFollowed(day, _folder.Folder, Date, vpp.Id, CallsMw(operation, vpp.Id)));
        Assert.All(delivered.Vpps.SelectMany(vpp => vpp.Rows), row => Assert.Equal(0, row.Penalty));
    }

    [Fact]
    public async Task A_late_reading_gives_only_that_VPP_a_new_statement_and_the_next_day_learns()
    {
        var day = FirmDay.With(market => market with { Pricing = PricingRule.Marginal });
        await using var market = await StartAsync(day);
        var result = (await market.ClearAsync(day, Token)).Result;
        await market.SubmitAsync(Draw(day, 1).Message(Date), Token);
        var called = (await market.OperatedAsync(Date, 24, Token)).Vpps[0].Rows;
        MeterReading[] readings =
        [
            .. called.Select(row => new MeterReading("north", row.Period, row.CalledMw + (row.Period == 7 ? 3 : 0))),
        ];
        var meters = new MetersRead("m", DateTimeOffset.UtcNow, Date, readings);

        await market.SubmitAsync(meters, Token);

        Assert.Equal(Outcome.Duplicate, (await market.SubmitAsync(meters, Token)).Outcome);
        await market.OperatedAsync(Date, 24, Token);
        var queries = market.Services.GetRequiredService<DeliveryQueries>();
        var statements = await queries.StatementsAsync(Date, Token);
        Assert.Equal(
            [("east", 1, true), ("north", 1, true), ("south", 1, true), ("north", 2, false)],
            statements.Select(one => (one.VppId, one.Number, one.IsProvisional))
        );
        Assert.All(statements, statement =>
        {
            Assert.Equal(
                statement.Rows.Sum(row => row.CapacityPayment + row.DeploymentPayment - row.Penalty),
                statement.Total
            );
            Assert.Equal(
                result.Vpps.Single(vpp => vpp.Id == statement.VppId).Statement.CapacityPayment,
                (double)statement.Rows.Sum(row => row.CapacityPayment),
                24 * 0.005
            );
            Assert.Equal(
                Wire.Encode(statement),
                File.ReadAllBytes(market.Data.StatementFile(statement.VppId, Date, statement.Number))[..^1]
            );
        });
        var north = result.Vpps[0];
        Assert.Equal(
            200 * (3 - (0.05 * Math.Max(north.UpMw[6], north.DownMw[6]))),
            (double)statements[3].Rows.Sum(row => row.Penalty),
            0.005
        );
        Assert.Equal(
            [statements[0].Total, statements[3].Total, statements[2].Total],
            (await queries.StatementsAsync(Date, Date, Token)).Select(one => one.Total)
        );

        var next = CaseSubmissions.Forecast(day, DateTimeOffset.UtcNow, clearNow: true) with
        {
            DeliveryDate = Date.AddDays(1),
            Scenarios = null,
        };
        Assert.Contains("1 of them operated here", (await market.SubmitAsync(next, Token)).Reason);
    }

    [Fact]
    public async Task A_VPP_whose_DERs_drop_out_is_covered_by_others_and_fined_for_what_it_withholds()
    {
        var actuals = Draw(FirmDay, 1);
        await using var market = await StartAsync(FirmDay);
        var result = (await market.ClearAsync(FirmDay, Token)).Result;
        await market.SubmitAsync(actuals.Message(Date, 1, 2, 3, 4, 5, 6), Token);
        await market.OperatedAsync(Date, 6, Token);
        DerState[] lost = [.. FirmDay.Ders["north"].Select(der => new DerState(der.Id, HasDroppedOut: true))];

        var receipt = await market.SubmitAsync(
            new DerStatesReported("r", DateTimeOffset.UtcNow, "north", Date, lost),
            Token
        );

        Assert.Contains("in period 7 the fleet can draw", receipt.Reason);
        await UntilAsync(
            async () => (await market.OperatedAsync(Date, 6, Token)).Saga.Vpps["north"].Range?.MostMw < 1e-9,
            "the operator has the new range"
        );
        await market.SubmitAsync(actuals.Message(Date), Token);
        var delivered = await market.OperatedAsync(Date, 24, Token);
        Assert.All(delivered.Vpps[0].Rows[6..], row => Assert.Equal(0, row.CalledMw, 1e-9));
        Assert.Equal(
            Math.Abs(CallsMw(FirmDay.ReplayedCsv(result, actuals), "north")[6]),
            delivered.Vpps[0].Rows[6].WithheldMw,
            1e-9
        );
        Assert.True(delivered.Vpps[0].Rows[6].Penalty > 0);
        Assert.All(delivered.Vpps[1..].SelectMany(vpp => vpp.Rows), row => Assert.Equal(0, row.Penalty));
    }

    [Fact]
    public async Task Bad_measurements_are_refused_with_the_reason_and_change_nothing()
    {
        var toy = RepositoryFiles.ReadExample("toy").By(Method.Volume);
        await using var market = await StartAsync(toy);
        await market.ClearAsync(toy, Token);
        await market.SubmitAsync(
            CaseSubmissions.Forecast(toy, DateTimeOffset.UtcNow, false) with
            {
                DeliveryDate = new(2999, 1, 1),
            },
            Token
        );
        var clearingId = (await market.Services.GetRequiredService<PublishedDays>().GetAsync(Date, Token))
            .Terms
            .ClearingId;
        var actuals = new ActualsPublished("a", DateTimeOffset.UtcNow, Date, [1], [new("wind_1", [40])]);
        var meters = new MetersRead("m", DateTimeOffset.UtcNow, Date, [new("vpp-1", 1, 0)]);
        var report = new DerStatesReported("r", DateTimeOffset.UtcNow, "vpp-1", Date, [new("nobody", 1)]);
        (IMessage Message, string Cause)[] bad =
        [
            (actuals with { DeliveryDate = Date.AddDays(1) }, "no forecast has opened"),
            (actuals with { DeliveryDate = new(2999, 1, 1) }, "is not published"),
            (actuals with { Periods = [4] }, "periods 1 to 3"),
            (actuals with { Periods = [] }, "no period"),
            (actuals with { Periods = [1, 1] }, "given twice"),
            (actuals with { Periods = [1, 2] }, "1 values for 2 periods"),
            (actuals with { Series = [new("wind_9", [1])] }, "wind_9 is not in"),
            (actuals with { Series = [new("wind_1", [-1])] }, "wind_1"),
            (actuals with { Series = [new("load", [1e9])] }, "far more than the whole system"),
            (meters with { DeliveryDate = Date.AddDays(1) }, "no forecast has opened"),
            (meters with { Readings = [] }, "no reading"),
            (meters with { Readings = [new("vpp-1", 1, 0), new("other", 1, 0)] }, "reading 2: VPP other"),
            (meters with { Readings = [new("vpp-1", 0, 0)] }, "periods 1 to 3"),
            (meters with { Readings = [new("vpp-1", 1, 0), new("vpp-1", 1, 1)] }, "given twice"),
            (report, "DER nobody is not in the fleet"),
            (report with { DeliveryDate = Date.AddDays(1) }, "holds no award"),
        ];
        (IMessage Message, string Cause)[] badFromAgent =
        [
            (actuals, "not taken on this route"),
            (meters, "not taken on this route"),
            (new RangeReported("vpp-1", Date, clearingId, 1, 2, 1), "above mostMw"),
            (new RangeReported("vpp-1", Date, clearingId, 1, 500, 600), "size of the offered fleet"),
        ];

        await Assert.AllAsync(bad, async one =>
            Assert.Contains(
                one.Cause,
                (
                    await Assert.ThrowsAsync<BadMessageException>(() =>
                        market.SubmitAsync((ISubmission)one.Message, Token)
                    )
                ).Message
            )
        );
        var inbox = market.Services.GetRequiredService<OperatorInbox>();
        await Assert.AllAsync(badFromAgent, async one =>
            Assert.Contains(
                one.Cause,
                (await inbox.HandleAsync(TransportMessage.Of(Route.FromAgent("vpp-1"), one.Message), Token)).Reason
            )
        );

        // Nor does a message that was checked against another revision of the day.
        var saga = market.Services.GetRequiredService<SagaClient>();
        Assert.Contains(
            "corrected",
            (await saga.RequestAsync(SagaQueue.Delivery, new ReadingsReceived(Date, "earlier", []), Token)).Reason
        );
        Assert.Null(await market.Services.GetRequiredService<DeliveryRepository>().FindAsync(Date, Token));

        await market.SubmitAsync(meters, Token);
        var correction = await market
            .Services.GetServices<IDayInput>()
            .OfType<ForecastInput>()
            .Single()
            .SubmitAsync(
                CaseSubmissions.Forecast(toy, DateTimeOffset.UtcNow, true),
                new CorrectionOrder("late", null),
                saga,
                DateTimeOffset.UtcNow,
                Token
            );
        Assert.Equal(CollectionPhase.CannotCorrect, correction);
    }

    [Fact]
    public async Task Of_a_correction_and_first_actuals_that_race_exactly_one_is_accepted()
    {
        var toy = RepositoryFiles
            .ReadExample("toy")
            .By(Method.Volume)
            .WithSolver(solver => solver with { RehearsalDays = 0 });
        await using var market = await StartAsync(toy);
        var forecasts = market.Services.GetServices<IDayInput>().OfType<ForecastInput>().Single();
        var saga = market.Services.GetRequiredService<SagaClient>();
        var random = new Random(1);
        for (var date = Date; date < Date.AddDays(12); date = date.AddDays(1))
        {
            var day = toy with { Day = toy.Day with { DeliveryDate = date } };
            await market.ClearAsync(day, Token);
            var clearingId = (await market.Services.GetRequiredService<PublishedDays>().GetAsync(date, Token))
                .Terms
                .ClearingId;
            var actuals = new ActualsReceived(
                date,
                clearingId,
                "1",
                [new PeriodActuals(0, DateTimeOffset.UtcNow, [100, 30])]
            );
            var forecast = CaseSubmissions.Forecast(day, DateTimeOffset.UtcNow, clearNow: true);

            var correcting = Task.Run(() =>
                forecasts.SubmitAsync(forecast, new CorrectionOrder("race", null), saga, DateTimeOffset.UtcNow, Token)
            );
            await Task.Delay(random.Next(8), Token);
            var receipts = await Task.WhenAll(correcting, saga.RequestAsync(SagaQueue.Delivery, actuals, Token));

            Assert.Equal([Outcome.Accepted, Outcome.Rejected], receipts.Select(receipt => receipt.Outcome).Order());
        }
    }

    private static string Csv(DeliveredDay delivered, string name)
    {
        using var text = new StringWriter();
        DeliveryCsvFiles.ByFileName[name](text, delivered);
        return text.ToString();
    }

    private Task<LocalMarket> StartAsync(Case day) => LocalMarket.StartAsync(day.Day, _folder.Folder, Token);
}
