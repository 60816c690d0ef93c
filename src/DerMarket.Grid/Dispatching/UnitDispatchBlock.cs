using DerMarket.Core;
using DerMarket.Core.Days;
using DerMarket.Core.Optimization;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;
using DerMarket.Grid.Periods;

namespace DerMarket.Grid.Dispatching;

/// <summary>A thermal unit in the dispatch.</summary>
internal sealed class UnitDispatchBlock : IRowColumnGenerator
{
    private readonly StochasticDispatch _dispatch;
    private readonly LinearModel _model;
    private readonly Horizon _horizon;
    private readonly UnitPeriod[] _periods;
    private readonly List<LinearExpression> _fuelCosts = [];
    private readonly HashSet<(int Scenario, int Period)> _limitedRamps = [];
    private double[]? _outputsBeforeMw;

    /// <summary>(20.e): the day-ahead schedule within its limits and ramp, and its fuel.</summary>
    public UnitDispatchBlock(StochasticDispatch dispatch, ThermalUnit unit, UnitPeriod[] periods)
    {
        _dispatch = dispatch;
        _model = dispatch.Model;
        _horizon = dispatch.Horizon;
        Unit = unit;
        _periods = periods;
        ScheduleMw = Array.ConvertAll(periods, AddSchedule);
        for (var t = 1; t < _horizon.Periods; t++)
        {
            LimitScheduleRamp(ScheduleMw[t] - ScheduleMw[t - 1], t);
        }
    }

    public ThermalUnit Unit { get; }

    public Variable[] ScheduleMw { get; }

    /// <summary>Its reserve. Null for a unit with a fixed output.</summary>
    public ReserveVariables? Reserve { get; private set; }

    private double RangeMw => Unit.MaxMw - Unit.MinMw;

    /// <summary>(20.i): schedule ± capacity stays within the limits, so every scenario's output does.</summary>
    public void AddReserveCapacity()
    {
        if (RangeMw == 0)
        {
            return;
        }

        Reserve = new ReserveVariables(
            _model,
            _horizon,
            Array.ConvertAll(_periods, period => period.Prices),
            Array.ConvertAll(_periods, period => period.MaxMw - period.MinMw)
        );
        for (var t = 0; t < _horizon.Periods; t++)
        {
            _model.AddAtMost(ScheduleMw[t] + Reserve.UpMw[t], _periods[t].MaxMw);
            _model.AddAtMost(_periods[t].MinMw, ScheduleMw[t] - Reserve.DownMw[t]);
            if (_periods[t].SpinningMw > 0)
            {
                _model.SetBounds(Reserve.UpMw[t], _periods[t].SpinningMw, LinearModel.Unbounded);
            }
        }
    }

    public void AddDeployment(double probability) =>
        Reserve?.AddDeployment(probability, t =>
            (_periods[t].Prices.Deployment.Up, _periods[t].Prices.Deployment.Down)
        );

    /// <summary>
    /// Keeps room for other reserve up: beyond the up award, and within the ramp from the period before.
    /// </summary>
    public void KeepRoom(int period, LinearExpression mw)
    {
        if (Reserve is null)
        {
            return;
        }

        _model.AddAtMost(ScheduleMw[period] + Reserve.UpMw[period] + mw, _periods[period].MaxMw);
        if (period > 0 && _periods[period].ScheduleRampMw.Up is var rampMw && rampMw < RangeMw)
        {
            _model.AddAtMost(ScheduleMw[period] + mw - ScheduleMw[period - 1], rampMw);
        }
    }

    /// <summary>Narrows a period's schedule, for the sake of periods that the dispatch does not hold.</summary>
    public void LimitSchedule(int period, PowerRange range)
    {
        var (leastMw, mostMw) = range;
        var (minMw, maxMw) = (_periods[period].MinMw, _periods[period].MaxMw);
        _model.SetBounds(
            ScheduleMw[period],
            leastMw > minMw ? Math.Min(leastMw, maxMw) : minMw - (maxMw - minMw),
            mostMw < maxMw ? Math.Max(mostMw, minMw) : maxMw + (maxMw - minMw)
        );
    }

    /// <summary>The fuel of the first periods.</summary>
    public LinearExpression FuelCost(int periods) => LinearExpression.Sum(_fuelCosts.Take(periods));

    /// <summary>Keeps the first period within a ramp of the one before, which the dispatch does not hold.</summary>
    /// <param name="outputsMw">By scenario.</param>
    public void ContinueFrom(double scheduleMw, double[] outputsMw)
    {
        LimitScheduleRamp(ScheduleMw[0] - (LinearExpression)scheduleMw, 0);
        _outputsBeforeMw = CanExceed(_periods[0].RampMw) ? outputsMw : null;
    }

    public LinearExpression OutputMw(int scenario, int period) => ScheduleMw[period] + NetUpMw(scenario, period);

    public LinearExpression NetUpMw(int scenario, int period) => Reserve?.NetUpMw[scenario][period] ?? default;

    /// <summary>(20.i): the ramp limit in each scenario, once it is broken.</summary>
    public int Generate(LpSolution solution)
    {
        var before = _limitedRamps.Count;
        var hasRamps =
            _periods.Any(period => CanExceed(period.RampMw)) && (_horizon.Periods > 1 || _outputsBeforeMw is not null);
        for (var s = 0; s < Reserve?.NetUpMw.Count && hasRamps; s++)
        {
            var outputMw = solution[ScheduleMw].Plus(solution[Reserve.NetUpMw[s]]);
            for (var t = _outputsBeforeMw is null ? 1 : 0; t < _horizon.Periods; t++)
            {
                var earlierMw = t > 0 ? outputMw[t - 1] : _outputsBeforeMw![s];
                var rampMw = outputMw[t] > earlierMw ? _periods[t].RampMw.Up : _periods[t].RampMw.Down;
                if (Math.Abs(outputMw[t] - earlierMw) > rampMw * (1 + 1e-9) && _limitedRamps.Add((s, t)))
                {
                    LimitRamp(
                        OutputMw(s, t) - (t > 0 ? OutputMw(s, t - 1) : earlierMw),
                        _periods[t].RampMw,
                        t,
                        _dispatch.Problem.Scenarios[s].Name
                    );
                }
            }
        }

        return _limitedRamps.Count - before;
    }

    private bool CanExceed(UpDown rampMw) => Math.Min(rampMw.Up, rampMw.Down) < RangeMw;

    private void LimitScheduleRamp(LinearExpression stepMw, int period)
    {
        if (CanExceed(_periods[period].ScheduleRampMw))
        {
            LimitRamp(stepMw, _periods[period].ScheduleRampMw, period, scenario: null);
        }
    }

    private void LimitRamp(LinearExpression stepMw, UpDown rampMw, int period, string? scenario)
    {
        var limit = _model.AddRange(-rampMw.Down, stepMw, rampMw.Up);
        _dispatch.Elastic?.Relax(limit, ElasticConstraints.RampPrice, mw =>
            $"{InfeasibilityDiagnosis.When(period, scenario)}, {InfeasibilityDiagnosis.Name(Unit)} "
            + $"must move {Math.Abs(mw):G6} MW more than its ramp of {(mw > 0 ? rampMw.Up : rampMw.Down):G6} MW allows"
        );
    }

    private Variable AddSchedule(UnitPeriod unit)
    {
        var (hours, fuel) = (_horizon.PeriodHours, unit.Fuel);
        var rangeMw = unit.MaxMw - unit.MinMw;

        // Only the rows of (20.i) hold the schedule to its limits. Their duals then tell what reserve would cost in
        // lost output.
        var schedule = _model.AddVariable(unit.MinMw - rangeMw, unit.MaxMw + rangeMw);
        var pieces = Series.Of(fuel.Pieces.Length, i =>
            _model.AddVariable(
                i == 0 ? -rangeMw : 0,
                fuel.Pieces[i].WidthMw + (i == fuel.Pieces.Length - 1 ? rangeMw : 0),
                fuel.Pieces[i].Price * hours
            )
        );
        _model.AddEqual(schedule, unit.MinMw + LinearExpression.Sum(pieces));
        _model.AddConstantCost(fuel.CostAtMin * hours);
        _fuelCosts.Add(
            hours * (fuel.CostAtMin + LinearExpression.Sum(pieces.Select((piece, i) => fuel.Pieces[i].Price * piece)))
        );
        return schedule;
    }
}
