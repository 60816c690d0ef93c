using System.Numerics;
using DerMarket.Core.Stores;

namespace DerMarket.Grid.Operation;

/// <summary>
/// As many days as a vector has lanes. They go through the periods together, so that their stores can.
/// </summary>
internal sealed class DayBatch
{
    private readonly RealTimeGridModel _model;
    private readonly VectorStoreSet[] _sets;

    private DayBatch(RealTimeGridModel model, OperatedDay[] days)
    {
        _model = model;
        _sets = Array.ConvertAll(model.Vpps, vpp => new VectorStoreSet(vpp.Set));
        Days = days;
        FindVppRanges();
    }

    public OperatedDay[] Days { get; }

    public static DayBatch[] Of(RealTimeGridModel model, IEnumerable<OperatedDay> days) =>
        [.. days.Chunk(Vector<double>.Count).Select(chunk => new DayBatch(model, chunk))];

    /// <summary>Books each day's dispatch, and moves on to the next period.</summary>
    public void Advance(PeriodAwards awards, ReadOnlySpan<PeriodDispatch> dispatches)
    {
        Span<double> callsMw = stackalloc double[Vector<double>.Count];
        for (var v = 0; v < _sets.Length; v++)
        {
            for (var lane = 0; lane < Days.Length; lane++)
            {
                callsMw[lane] = -dispatches[lane].InjectionsMw[_model.Units.Length + v];
            }

            _sets[v].Advance(Days[0].Period, new Vector<double>(callsMw));
        }

        for (var lane = 0; lane < Days.Length; lane++)
        {
            Days[lane].Advance(awards, dispatches[lane]);
        }

        if (Days[0].Period < _model.Day.Forecast.Periods)
        {
            FindVppRanges();
        }
    }

    private void FindVppRanges()
    {
        for (var v = 0; v < _sets.Length; v++)
        {
            var (leastMw, mostMw) = _sets[v].Range(Days[0].Period);
            for (var lane = 0; lane < Days.Length; lane++)
            {
                Days[lane].LeastMw[_model.Units.Length + v] = -mostMw[lane];
                Days[lane].MostMw[_model.Units.Length + v] = -leastMw[lane];
            }
        }
    }
}
