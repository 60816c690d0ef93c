using DerMarket.Core.Optimization;
using DerMarket.Grid.Networks;

namespace DerMarket.Grid.Dispatching;

/// <summary>
/// What all scenarios of a period have in common, such as the units' schedules. Each long sum of it is one variable,
/// which keeps the scenarios' rows short:
/// <code>
/// total_island = Σ injection_bus,   flow_limit = Σ PTDF_(limit,bus)·injection_bus
/// </code>
/// </summary>
internal sealed class SharedInjections
{
    /// <summary>A sum of no more terms than this is cheaper to repeat.</summary>
    private const int ShortSum = 16;

    private readonly LinearModel _model;
    private readonly ContingencyAnalysis _lines;
    private readonly bool _namesSums;
    private readonly Dictionary<FlowLimit, LinearExpression> _flowsMw = [];
    private (LpSolution Solution, double[] Mw)? _known;

    /// <param name="providers">By bus number.</param>
    /// <param name="namesSums">False repeats every sum in each scenario.</param>
    public SharedInjections(
        LinearModel model,
        ContingencyAnalysis lines,
        IEnumerable<(int Bus, LinearExpression Mw)> providers,
        bool namesSums
    )
    {
        (_model, _lines, _namesSums) = (model, lines, namesSums);
        Mw = new LinearExpression[lines.Flow.Network.Buses.Length];
        foreach (var (bus, mw) in providers)
        {
            Mw[lines.Flow.IndexOf(bus)] += mw;
        }

        IslandsMw = Array.ConvertAll(lines.Flow.Islands, island =>
            Named(LinearExpression.Sum(island.Select(bus => Mw[bus])))
        );
    }

    public LinearExpression[] IslandsMw { get; }

    /// <summary>By bus.</summary>
    private LinearExpression[] Mw { get; }

    public LinearExpression FlowMw(FlowLimit limit)
    {
        if (!_flowsMw.TryGetValue(limit, out var flowMw))
        {
            flowMw = Named(LinearExpression.Dot(_lines.PtdfRow(limit), Mw));
            _flowsMw[limit] = flowMw;
        }

        return flowMw;
    }

    /// <summary>By bus. Every scenario asks for the same.</summary>
    public double[] In(LpSolution solution)
    {
        _known = _known?.Solution == solution ? _known : (solution, solution[Mw]);
        return _known.Value.Mw;
    }

    private LinearExpression Named(LinearExpression sum)
    {
        if (!_namesSums || sum.Terms.Length <= ShortSum)
        {
            return sum;
        }

        var variable = _model.AddFreeVariable();
        _model.AddEqual(variable, sum);
        return variable;
    }
}
