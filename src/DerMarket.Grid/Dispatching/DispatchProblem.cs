using DerMarket.Core;
using DerMarket.Core.Days;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;
using DerMarket.Grid.Periods;

namespace DerMarket.Grid.Dispatching;

/// <summary>
/// The data of a <see cref="StochasticDispatch"/>. Its periods may be a day's, some of them, or longer ones.
/// </summary>
/// <param name="Units">The units without their outages, in the order of each period's.</param>
internal sealed record DispatchProblem(
    int PeriodMinutes,
    DispatchPeriod[] Periods,
    ThermalUnit[] Units,
    DispatchParticipant[] Vpps,
    DispatchScenario[] Scenarios,
    EmergencyPrices Prices
)
{
    public double StartupCost { get; init; }

    public Horizon Horizon => new(Periods.Length, PeriodMinutes);

    /// <summary>A whole day with these scenarios. Without any, only the forecast is balanced.</summary>
    public static DispatchProblem Of(MarketDay day, IEnumerable<DispatchParticipant> vpps, Scenario[] scenarios) =>
        Of(GridAvailability.Of(day), day.Forecast with { Scenarios = scenarios }, [.. vpps], day.PricesOf);

    /// <param name="pricesOf">A VPP's prices in each period.</param>
    public static DispatchProblem Of(
        GridAvailability availability,
        Forecast forecast,
        DispatchParticipant[] vpps,
        Func<Vpp, ReservePrices[]> pricesOf
    )
    {
        var grid = availability.Periods();
        var flow = grid[0].Lines.Flow;
        var prices = Array.ConvertAll(vpps, one => pricesOf(one.Vpp));
        var expected = forecast.OrderedSeries();
        var scenarios = Array.ConvertAll(forecast.Scenarios, forecast.OrderedSeriesOf);
        var periods = Series.Of(grid.Length, t => new DispatchPeriod(
            grid[t],
            Array.ConvertAll(prices, own => own[t]),
            BusPowers.In(t, expected, flow),
            Array.ConvertAll(scenarios, series => BusPowers.In(t, series, flow))
        ));
        return new DispatchProblem(
            availability.Horizon.PeriodMinutes,
            periods,
            availability.Network.Units,
            vpps,
            Array.ConvertAll(forecast.Scenarios, scenario => new DispatchScenario(scenario.Name, scenario.Probability)),
            EmergencyPrices.Of(availability.Market)
        )
        {
            StartupCost = availability.Commitment?.StartupCost ?? 0,
        };
    }

    /// <summary>Some of the periods. The starts are paid by the whole.</summary>
    public DispatchProblem Window(Range periods) =>
        this with
        {
            Periods = Periods[periods],
            Vpps = Array.ConvertAll(Vpps, vpp => vpp with { BaselineMw = vpp.BaselineMw[periods] }),
            StartupCost = 0,
        };
}

/// <param name="VppPrices">In the order of the problem's VPPs.</param>
/// <param name="Scenarios">In the order of the problem's scenarios.</param>
internal sealed record DispatchPeriod(
    GridPeriod Grid,
    ReservePrices[] VppPrices,
    BusPowers Forecast,
    BusPowers[] Scenarios
)
{
    /// <summary>What stopped units can give in a scenario.</summary>
    public EmergencySupply[] QuickStarts { get; init; } = [];
}

/// <summary>Power that needs no award, at a bus that is given by its number.</summary>
internal sealed record EmergencySupply(int Bus, double Mw, double Price);

/// <param name="Weight">Its probability, before the weights are scaled to add up to 1.</param>
internal sealed record DispatchScenario(string Name, double Weight);

/// <summary>What a MWh costs where reserve does not suffice.</summary>
internal sealed record EmergencyPrices(double Shedding, double Curtailment, double Imbalance)
{
    /// <summary>The price of curtailment in the day-ahead schedule.</summary>
    public double ScheduledCurtailment { get; init; } = Curtailment;

    public static EmergencyPrices Of(Market market) =>
        new(market.LoadSheddingPrice, market.CurtailmentPrice, market.ImbalancePrice);
}
