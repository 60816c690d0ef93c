using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Grid.Contingency;
using DerMarket.Grid.Dispatching;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;

namespace DerMarket.Grid.Commitment;

/// <summary>
/// Unit commitment on the forecast: minimize fuel + starts + reserve capacity + shedding + curtailment + the expected
/// cost of too little room.
/// </summary>
internal sealed class CommitmentModel : IDispatchModel, IDisposable
{
    private readonly UnitCommitmentBlock[] _units;
    private readonly CommittedVpp[] _vpps;
    private readonly List<Variable> _spinningLacksMw = [];

    public CommitmentModel(MarketDay day, CommittedVpp[] vpps, TimeLimit limit)
    {
        Model = new LinearModel(new LpSolverOptions { TimeLimit = limit });
        var flows = new PowerFlowCache(day.Network, day.Market.Security);
        var demand = new ReserveDemand(day);
        Day = day;
        Networks = Series.Of(day.Horizon.Periods, t => flows.In(day.Outages, t));
        _vpps = vpps;
        _units = Array.ConvertAll(day.Network.Units, unit => new UnitCommitmentBlock(
            Model,
            day,
            unit,
            demand.HasSpread
        ));

        var lowestLoadsMw = LowestLoadsMw();
        for (var t = 0; t < day.Horizon.Periods; t++)
        {
            var balance = AddBalance(t);
            AddSpinningReserve(t);
            var sold = AddContingencyReserve(t);
            if (demand.HasSpread)
            {
                AddErrorRoom(t, balance, demand, sold);
                AddMinimumGeneration(t, lowestLoadsMw[t]);
            }
        }
    }

    public MarketDay Day { get; }

    /// <summary>
    /// On a live day a start takes time, so what the schedule lacks would really be shed. It is therefore the last
    /// thing that a commitment accepts.
    /// </summary>
    public EmergencyPrices Prices =>
        EmergencyPrices.Of(Day.Market) with
        {
            Shedding = Day.Market.Delivery.Live ? Day.Market.ImbalancePrice : Day.Market.LoadSheddingPrice,
        };

    public LinearModel Model { get; }

    public ContingencyAnalysis[] Networks { get; }

    public ImbalanceRule Imbalance => ImbalanceRule.Forbidden;

    public ElasticConstraints? Elastic => null;

    public IReadOnlyList<UnitCommitmentBlock> Units => _units;

    public Variable[] Binaries => [.. _units.SelectMany(unit => unit.Binaries)];

    private bool CountsOnQuickStarts => Day.Market is { Delivery.LastResort: true, Solver.Method: Method.Firm };

    private double Hours => Day.Horizon.PeriodHours;

    public DayCommitment Read(LpSolution solution)
    {
        var lackMwh = Hours * _spinningLacksMw.Sum(lack => solution[lack]);
        return DayCommitment.Of(Day, _units.Select(unit => unit.Read(solution))) with
        {
            Warnings = lackMwh > 1e-6 ? [$"The units fall {lackMwh:G6} MWh short of the spinning reserve."] : [],
        };
    }

    public void Dispose() => Model.Dispose();

    private PowerBalance AddBalance(int t)
    {
        var balance = new PowerBalance(
            this,
            (BusPowers.In(t, Day.Forecast.OrderedSeries(), Networks[t].Flow), t, null),
            Hours,
            [
                .. _units.Select(unit => (unit.Unit.Bus, unit.OutputMw(t))),
                .. _vpps.Select(vpp => (vpp.Vpp.Bus, (LinearExpression)(-vpp.BaselineMw[t]))),
            ]
        );
        Model.AddGenerator(balance);
        return balance;
    }

    /// <summary>
    /// Σ r + lack = requirement. A lack costs less than shedding, so no load is shed to hold reserve.
    /// </summary>
    private void AddSpinningReserve(int t)
    {
        if (Day.Forecast.SpinningReserveMw?[t] is > 0 and var requiredMw)
        {
            _spinningLacksMw.Add(Model.AddVariable(cost: 0.9 * Hours * Day.Market.LoadSheddingPrice));
            Model.AddEqual(
                LinearExpression.Sum(_units.Select(unit => unit.SpinningMw(t))) + _spinningLacksMw[^1],
                requiredMw
            );
        }
    }

    private SoldContingency AddContingencyReserve(int t)
    {
        if (ContingencyRules.Of(Day.Market) is not { } rules)
        {
            return new SoldContingency(new LinearExpression[_units.Length], new LinearExpression[_vpps.Length]);
        }

        var units = Array.ConvertAll(_units, unit => unit.AddContingency(t, rules));
        var vppsMw = Array.ConvertAll(_vpps, LinearExpression (vpp) =>
            Model.AddVariable(0, vpp.ContingencyMw[t], Hours * Day.PricesOf(vpp.Vpp)[t].ContingencyCapacity)
        );
        CommittedCover.AddTo(
            Model,
            rules,
            Hours,
            Array.ConvertAll(units, unit => unit.Reserve),
            LinearExpression.Sum(vppsMw)
        );
        return new SoldContingency(Array.ConvertAll(units, unit => unit.SoldShare), vppsMw);
    }

    /// <summary>
    /// Output that the schedule curtails is room up, and load that it sheds is room down. The paper's methods pay for
    /// them again in every scenario, so there each also takes room in the other direction.
    /// </summary>
    private void AddErrorRoom(int t, PowerBalance balance, ReserveDemand demand, SoldContingency sold)
    {
        var rooms = _units
            .Select(unit => unit.AddErrorRoom(t))
            .Concat(_vpps.Zip(sold.VppsMw, (vpp, soldMw) => AddRoom(vpp, t, soldMw)))
            .Append(
                Day.Market.Solver.Method == Method.Firm
                    ? (UpMw: balance.CurtailmentMw, DownMw: balance.SheddingMw)
                    : (
                        UpMw: balance.CurtailmentMw - balance.SheddingMw,
                        DownMw: balance.SheddingMw - balance.CurtailmentMw
                    )
            )
            .ToArray();
        var market = Day.Market;
        var (upPrice, downPrice) = MedianDeploymentPrices();
        demand.AddTo(
            Model,
            t,
            (
                LinearExpression.Sum(rooms.Select(room => room.UpMw)),
                LinearExpression.Sum(rooms.Select(room => room.DownMw))
            ),
            new UpDown(
                Hours * Math.Max(0, market.LoadSheddingPrice - upPrice),
                Hours * Math.Max(0, market.CurtailmentPrice - downPrice)
            ),
            CountsOnQuickStarts ? QuickStartRooms(t, upPrice, sold) : []
        );
    }

    /// <summary>The stopped quick units, in groups whose prices differ by less than half.</summary>
    private (LinearExpression Mw, double Cost)[] QuickStartRooms(int t, double deploymentPrice, SoldContingency sold) =>
        [
            .. from start in _units.Zip(sold.UnitShares, (unit, share) => unit.QuickStart(t, share))
            where start is not null
            group start.Value by Math.Floor(Math.Log(Math.Max(1, start.Value.Price), 1.5)) into alike
            let cost = Hours * Math.Max(0, alike.Average(one => one.Price) - deploymentPrice)
            select (LinearExpression.Sum(alike.Select(one => one.Mw)), cost),
        ];

    private (LinearExpression UpMw, LinearExpression DownMw) AddRoom(CommittedVpp vpp, int t, LinearExpression soldMw)
    {
        var price = Day.PricesOf(vpp.Vpp)[t].Capacity;
        var upMw = Model.AddVariable(0, vpp.SureMw[t].Up, Hours * price.Up);
        if (vpp.ContingencyMw[t] > 0)
        {
            Model.AddAtMost(upMw + soldMw, Math.Max(vpp.SureMw[t].Up, vpp.ContingencyMw[t]));
        }

        return (upMw, Model.AddVariable(0, vpp.SureMw[t].Down, Hours * price.Down));
    }

    /// <summary>Σ Pmin·u ≤ the lowest load of any scenario, since a unit's surplus cannot be curtailed.</summary>
    private void AddMinimumGeneration(int t, double lowestLoadMw) =>
        Model.AddAtMost(
            LinearExpression.Sum(_units.Select(unit => unit.LeastMw(t)))
                - Model.AddVariable(cost: Hours * Day.Market.ImbalancePrice),
            lowestLoadMw + _vpps.Sum(vpp => vpp.BaselineMw[t]) + Day.Network.Buses.Sum(bus => bus.ShuntMw)
        );

    private double[] LowestLoadsMw()
    {
        var days = Day
            .Forecast.Scenarios.Select(Day.Forecast.OrderedSeriesOf)
            .Append(Day.Forecast.OrderedSeries())
            .ToArray();
        return Series.Of(Day.Horizon.Periods, t =>
            days.Min(day => BusPowers.In(t, day, Networks[t].Flow).LoadMw.Sum())
        );
    }

    /// <summary>The deployment prices of the unit with the middle MW of range.</summary>
    private UpDown MedianDeploymentPrices()
    {
        var units = Day
            .Network.Units.Select(unit =>
                (
                    Price: Day.Market.PricesOf(FuelCurve.Of(unit, Day.Market.FuelSegments)).Deployment,
                    RangeMw: unit.MaxMw - unit.MinMw
                )
            )
            .OrderBy(unit => (unit.Price.Up, unit.RangeMw))
            .ToArray();
        var sums = Array.ConvertAll(units, unit => unit.RangeMw).Cumulative();
        return units[Array.FindIndex(sums, sum => sum >= sums[^1] / 2)].Price;
    }

    /// <summary>What one period's contingency reserve takes from the room for forecast errors.</summary>
    /// <param name="UnitShares">Of each stopped unit's quick start.</param>
    private sealed record SoldContingency(LinearExpression[] UnitShares, LinearExpression[] VppsMw);
}
