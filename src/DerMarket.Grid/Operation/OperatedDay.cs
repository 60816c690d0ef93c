using DerMarket.Core;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Periods;

namespace DerMarket.Grid.Operation;

/// <summary>A sample day on its way through the periods.</summary>
/// <param name="keepsLog">Whether every period's dispatch is kept.</param>
internal sealed class OperatedDay(PowerSystem system, SystemState start, SampleDay actuals, bool keepsLog)
{
    private readonly List<PeriodDispatch> _log = [];

    public SampleDay Actuals => actuals;

    /// <summary>The state at the start of the period that is operated next.</summary>
    public SystemState State { get; private set; } = start;

    /// <summary>The load and renewable output of that period.</summary>
    public Estimate Estimate => new(Series.Of(actuals.SeriesMw.Length, k => actuals.SeriesMw[k][State.Period]));

    public DayLedger Ledger { get; } = new(system);

    public IReadOnlyList<PeriodDispatch> Log => _log;

    /// <summary>Books each day's dispatch, and moves the days on to the next period together.</summary>
    /// <param name="days">At most <see cref="StateTransition.Lanes"/>.</param>
    public static void Advance(PowerSystem system, PeriodAwards awards, OperatedDay[] days, PeriodDispatch[] dispatches)
    {
        var states = system.Next(Array.ConvertAll(days, day => day.State), dispatches);
        for (var lane = 0; lane < days.Length; lane++)
        {
            days[lane].Book(awards, dispatches[lane], states[lane]);
        }
    }

    public void AddToLog(PeriodDispatch period)
    {
        if (keepsLog)
        {
            _log.Add(period);
        }
    }

    /// <summary>What a VPP drew in each logged period.</summary>
    public double[] ConsumptionMw(VppProvider vpp) => [.. _log.Select(dispatch => dispatch.ConsumptionMw(vpp))];

    private void Book(PeriodAwards awards, PeriodDispatch dispatch, SystemState next)
    {
        Ledger.Book(awards, State, dispatch, system.Horizon.PeriodHours);
        State = next;
        AddToLog(dispatch);
    }
}
