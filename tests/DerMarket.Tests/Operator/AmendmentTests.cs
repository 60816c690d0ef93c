using DerMarket.Agent;
using DerMarket.Agent.Storage;
using DerMarket.Cases;
using DerMarket.Contracts;
using DerMarket.Grid.Clearing;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Results;
using DerMarket.Hosting;
using DerMarket.Hosting.Daemons;
using DerMarket.Hosting.InProcess;
using DerMarket.Infrastructure.Messaging;
using DerMarket.Operator;
using DerMarket.Operator.Intake;
using DerMarket.Operator.Storage;
using DerMarket.Tests.Support.Servers;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Time.Testing;

namespace DerMarket.Tests.Operator;

/// <summary>The seam for per-day inputs, tried with one that sets a VPP's capacity price.</summary>
public sealed class AmendmentTests : IAsyncLifetime
{
    private static readonly DateTimeOffset Morning = new(2027, 1, 14, 8, 0, 0, TimeSpan.Zero);
    private static readonly Case Toy = RepositoryFiles.ReadExample("toy").By(Method.Volume);

    private readonly TempFolder _folder = new();
    private RunningHost _host = null!;

    public async ValueTask InitializeAsync()
    {
        var builder = Host.CreateEmptyApplicationBuilder(null);
        builder
            .Services.AddDaemon(NullLoggerFactory.Instance, new FakeTimeProvider(Morning))
            .AddSingleton<IClearingStore, MemoryClearingStore>()
            .AddSingleton<ISetpointSink>(new DaemonDataFolder(_folder.Folder))
            .AddSingleton<IDayInput, PriceAmendment>()
            .AddEmbeddedMarket(new OperatorSettings(Toy.Day.Market, Toy.Day.Network), _ => new MemoryAgentStore());
        _host = await RunningHost.StartAsync(Task.FromResult(builder.Build()));
    }

    public async ValueTask DisposeAsync()
    {
        await _host.DisposeAsync();
        _folder.Dispose();
    }

    [Fact]
    public async Task An_amendment_may_precede_the_forecast_and_outlives_its_replacement()
    {
        Assert.Equal(Outcome.Accepted, (await SubmitAsync(Price("a", 7))).Outcome);
        await SubmitAsync(CaseSubmissions.Forecast(Toy, Morning, clearNow: false));

        Assert.Equal(7, await ClearedPriceAsync());
    }

    [Fact]
    public async Task The_amendment_issued_last_stands_and_one_after_the_gate_is_told_so()
    {
        var latest = Price("b", 9) with { IssuedAt = Morning.AddMinutes(1) };
        await SubmitAsync(Price("a", 7));
        await SubmitAsync(CaseSubmissions.Forecast(Toy, Morning, clearNow: false));

        Assert.Equal(Outcome.Accepted, (await SubmitAsync(latest)).Outcome);
        Assert.Equal(Outcome.Ignored, (await SubmitAsync(Price("c", 8))).Outcome);
        Assert.Equal(SubmissionRules.IdReused, (await SubmitAsync(latest with { DerIds = ["5"] })).Reason);
        Assert.Equal("the price is negative", (await SubmitAsync(Price("d", -1))).Reason);
        Assert.Equal(9, await ClearedPriceAsync());
        Assert.Equal(Outcome.Duplicate, (await SubmitAsync(latest)).Outcome);
        Assert.Contains("has closed", (await SubmitAsync(latest with { Id = "e" })).Reason);
    }

    /// <summary>The contract has no message for this input, so it borrows one.</summary>
    private static DersWithdrawn Price(string id, int price) => new(id, Morning, "vpp-1", [$"{price}"]);

    private Task<Receipt> SubmitAsync(ISubmission message) =>
        _host
            .Services.GetRequiredService<OperatorInbox>()
            .HandleAsync(TransportMessage.Of(Route.Of(message), message), Token);

    private async Task<double> ClearedPriceAsync()
    {
        var queries = _host.Services.GetRequiredService<ClearingQueries>();
        await SubmitAsync(CaseSubmissions.Forecast(Toy, Morning, clearNow: true));
        await UntilAsync(
            async () =>
                await queries.StatusAsync(Toy.Day.DeliveryDate, Token)
                    is { State: ClearingState.Published, AwaitedVpps: [] },
            "the day is published"
        );
        return ClearingResult
            .FromJson((await queries.ResultJsonAsync(Toy.Day.DeliveryDate, Token))!)
            .Vpps[0]
            .Statement.CapacityPrice.Up;
    }

    private sealed class PriceAmendment : DayAmendment<DersWithdrawn, double>
    {
        public override string Name => "price";

        public override string OperationId => "setPrice";

        public override string Summary => "Sets the capacity price.";

        protected override (DateOnly DeliveryDate, double Value) Check(DersWithdrawn message) =>
            double.Parse(message.DerIds[0], null) is >= 0 and var price
                ? (Toy.Day.DeliveryDate, price)
                : throw new BadMessageException("the price is negative");

        protected override MarketDay Apply(MarketDay day, double value) =>
            day with
            {
                Market = day.Market with { Vpps = [day.Market.Vpps[0] with { CapacityPrice = new(value, value) }] },
            };
    }
}
