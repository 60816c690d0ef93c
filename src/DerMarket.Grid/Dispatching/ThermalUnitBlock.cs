using DerMarket.Core;
using DerMarket.Core.Days;
using DerMarket.Core.Optimization;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;

namespace DerMarket.Grid.Dispatching;

/// <summary>A thermal unit in the dispatch.</summary>
internal sealed class ThermalUnitBlock : IRowColumnGenerator
{
    private readonly StochasticDispatch _dispatch;
    private readonly LinearModel _model;
    private readonly Horizon _horizon;
    private readonly FuelCurve _fuel;
    private readonly List<LinearExpression> _fuelCosts = [];
    private readonly HashSet<(int Scenario, int Period)> _limitedRamps = [];
    private double[]? _outputsBeforeMw;

    /// <summary>(20.e): the day-ahead schedule within its limits and ramp, and its fuel.</summary>
    public ThermalUnitBlock(StochasticDispatch dispatch, ThermalUnit unit)
    {
        _dispatch = dispatch;
        _model = dispatch.Model;
        _horizon = dispatch.Day.Horizon;
        Unit = unit;
        var market = dispatch.Day.Market;
        _fuel = FuelCurve.Of(unit, market.FuelSegments).CheapestFirst();
        CapacityPrice = market.CapacityPriceOf(_fuel);
        DeploymentPrice = market.DeploymentPriceOf(_fuel);
        ScheduleMw = Series.Of(_horizon.Periods, _ => AddSchedule());
        for (var t = 1; t < _horizon.Periods && CanExceedRamp; t++)
        {
            LimitRamp(ScheduleMw[t] - ScheduleMw[t - 1], t, scenario: null);
        }
    }

    public ThermalUnit Unit { get; }

    public UpDown CapacityPrice { get; }

    public UpDown DeploymentPrice { get; }

    public Variable[] ScheduleMw { get; }

    /// <summary>Null for a unit with a fixed output.</summary>
    public ReserveVariables? Reserve { get; private set; }

    private double RampMw => Unit.RampMwIn(_horizon.PeriodHours);

    private double RangeMw => Unit.MaxMw - Unit.MinMw;

    private bool CanExceedRamp => RampMw < RangeMw;

    /// <summary>(20.i): schedule ± capacity stays within the limits, so every scenario's output does.</summary>
    public void AddReserveCapacity()
    {
        if (RangeMw == 0)
        {
            return;
        }

        Reserve = new ReserveVariables(_model, _horizon, CapacityPrice, DeploymentPrice, RangeMw);
        for (var t = 0; t < _horizon.Periods; t++)
        {
            _model.AddAtMost(ScheduleMw[t] + Reserve.UpMw[t], Unit.MaxMw);
            _model.AddAtMost(Unit.MinMw, ScheduleMw[t] - Reserve.DownMw[t]);
        }
    }

    /// <summary>Narrows a period's schedule, for the sake of periods that the dispatch does not hold.</summary>
    public void LimitSchedule(int period, double leastMw, double mostMw) =>
        _model.SetBounds(
            ScheduleMw[period],
            leastMw > Unit.MinMw ? leastMw : Unit.MinMw - RangeMw,
            mostMw < Unit.MaxMw ? mostMw : Unit.MaxMw + RangeMw
        );

    /// <summary>Of the first periods.</summary>
    public LinearExpression FuelCost(int periods) => LinearExpression.Sum(_fuelCosts.Take(periods));

    /// <summary>Keeps the first period within a ramp of the one before, which the dispatch does not hold.</summary>
    /// <param name="outputsMw">By scenario.</param>
    public void ContinueFrom(double scheduleMw, double[] outputsMw)
    {
        if (CanExceedRamp)
        {
            LimitRamp(ScheduleMw[0] - (LinearExpression)scheduleMw, 0, scenario: null);
            _outputsBeforeMw = outputsMw;
        }
    }

    public LinearExpression OutputMw(int scenario, int period) =>
        ScheduleMw[period] + (Reserve?.NetUpMw[scenario][period] ?? 0);

    /// <summary>(20.i): the ramp limit in each scenario, once it is broken.</summary>
    public int Generate(LpSolution solution)
    {
        var before = _limitedRamps.Count;
        for (
            var s = 0;
            s < Reserve?.NetUpMw.Count && CanExceedRamp && (_horizon.Periods > 1 || _outputsBeforeMw is not null);
            s++
        )
        {
            var outputMw = solution[ScheduleMw].Plus(solution[Reserve.NetUpMw[s]]);
            for (var t = _outputsBeforeMw is null ? 1 : 0; t < _horizon.Periods; t++)
            {
                var earlierMw = t > 0 ? outputMw[t - 1] : _outputsBeforeMw![s];
                if (Math.Abs(outputMw[t] - earlierMw) > RampMw * (1 + 1e-9) && _limitedRamps.Add((s, t)))
                {
                    LimitRamp(
                        OutputMw(s, t) - (t > 0 ? OutputMw(s, t - 1) : earlierMw),
                        t,
                        _dispatch.Day.Forecast.Scenarios[s].Name
                    );
                }
            }
        }

        return _limitedRamps.Count - before;
    }

    private void LimitRamp(LinearExpression stepMw, int period, string? scenario)
    {
        var limit = _model.AddRange(-RampMw, stepMw, RampMw);
        _dispatch.Elastic?.Relax(limit, ElasticConstraints.RampPrice, mw =>
            $"{InfeasibilityDiagnosis.When(period, scenario)}, {InfeasibilityDiagnosis.Name(Unit)} "
            + $"must move {Math.Abs(mw):G6} MW more than its ramp of {RampMw:G6} MW allows"
        );
    }

    private Variable AddSchedule()
    {
        var hours = _horizon.PeriodHours;

        // Only the rows of (20.i) hold the schedule to its limits. Their duals then tell what reserve would cost in
        // lost output.
        var schedule = _model.AddVariable(Unit.MinMw - RangeMw, Unit.MaxMw + RangeMw);
        var pieces = Series.Of(_fuel.Pieces.Length, i =>
            _model.AddVariable(
                i == 0 ? -RangeMw : 0,
                _fuel.Pieces[i].WidthMw + (i == _fuel.Pieces.Length - 1 ? RangeMw : 0),
                _fuel.Pieces[i].Price * hours
            )
        );
        _model.AddEqual(schedule, Unit.MinMw + LinearExpression.Sum(pieces));
        _model.AddConstantCost(_fuel.CostAtMin * hours);
        _fuelCosts.Add(
            hours * (_fuel.CostAtMin + LinearExpression.Sum(pieces.Select((piece, i) => _fuel.Pieces[i].Price * piece)))
        );
        return schedule;
    }
}
