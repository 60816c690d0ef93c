using DerMarket.Core;

namespace DerMarket.Grid.Networks;

/// <summary>A line's limit, as the network stands or after the loss of another line. Both are indices.</summary>
internal readonly record struct FlowLimit(int Line, int? Lost = null) : IComparable<FlowLimit>
{
    public int CompareTo(FlowLimit other) => (Lost ?? -1, Line).CompareTo((other.Lost ?? -1, other.Line));
}

/// <summary>
/// All limits on a network's flows: each line's own and, for preventive N-1, its emergency rating after the loss of any
/// listed line. That flow follows from line outage distribution factors:
/// <code>
/// flow_m after losing k = flow_m + LODF_mk·flow_k,   LODF_mk = PTDF_mk / (1 − PTDF_kk)
/// </code>
/// PTDF_mk is the flow on m of one MW that is sent from one end of k to the other.
/// </summary>
internal sealed class ContingencyAnalysis
{
    /// <summary>A line that carries all but this share of a transfer between its ends is their only link.</summary>
    private const double MinBypassShare = 1e-8;

    private readonly double[] _limitsMw;
    private readonly double[] _emergencyMw;

    /// <summary>The line outage distribution factors, by the line that is lost and then by line.</summary>
    private readonly SortedList<int, double[]> _lodf = [];
    private readonly List<int> _splitting = [];

    /// <param name="outageRows">Of mpc.branch.</param>
    public ContingencyAnalysis(DcPowerFlow flow, IEnumerable<int> outageRows)
    {
        var branches = flow.Network.Branches;
        var rows = outageRows.ToHashSet();
        Flow = flow;
        _limitsMw = Array.ConvertAll(branches, line => line.LimitMw ?? double.PositiveInfinity);
        _emergencyMw = Array.ConvertAll(branches, line => line.EmergencyMw ?? line.LimitMw ?? double.PositiveInfinity);
        foreach (
            var (k, lost) in branches
                .Index()
                .Where(one => rows.Contains(one.Item.Row) && double.IsFinite(one.Item.Reactance))
        )
        {
            var transfer = flow.PtdfColumn([(flow.IndexOf(lost.From), 1), (flow.IndexOf(lost.To), -1)]);
            if (Math.Abs(1 - transfer[k]) < MinBypassShare)
            {
                _splitting.Add(lost.Row);
                continue;
            }

            _lodf[k] = transfer.Times(1 / (1 - transfer[k]));
            _lodf[k][k] = -1;
        }

        HasLimits = _limitsMw.Any(double.IsFinite) || (_lodf.Count > 0 && _emergencyMw.Any(double.IsFinite));
    }

    public DcPowerFlow Flow { get; }

    public bool HasLimits { get; }

    /// <summary>The listed rows whose loss would split the network. They are skipped.</summary>
    public IReadOnlyList<int> SplittingRows => _splitting;

    public double LimitMw(FlowLimit limit) => (limit.Lost is null ? _limitsMw : _emergencyMw)[limit.Line];

    /// <param name="flowsMw">By line, in the network as it stands.</param>
    public double FlowMw(FlowLimit limit, double[] flowsMw) =>
        limit.Lost is { } k && _lodf.TryGetValue(k, out var factors)
            ? flowsMw[limit.Line] + (factors[limit.Line] * flowsMw[k])
            : flowsMw[limit.Line];

    /// <summary>The share of an injection at each bus that takes part in the limited flow.</summary>
    public double[] PtdfRow(FlowLimit limit) =>
        limit.Lost is { } k
            ? Flow.PtdfRow(limit.Line).Plus(Flow.PtdfRow(k).Times(_lodf[k][limit.Line]))
            : Flow.PtdfRow(limit.Line);

    /// <summary>The limits that the flows pass by more than a tolerance, and by how much.</summary>
    public List<(FlowLimit Limit, double ExcessMw)> Overloads(double[] flowsMw, double toleranceMw)
    {
        List<(FlowLimit, double)> overloads = [];
        for (var line = 0; line < flowsMw.Length; line++)
        {
            if (Math.Abs(flowsMw[line]) - _limitsMw[line] is var excessMw && excessMw > toleranceMw)
            {
                overloads.Add((new FlowLimit(line), excessMw));
            }
        }

        for (var i = 0; i < _lodf.Count; i++)
        {
            var (k, factors) = (_lodf.GetKeyAtIndex(i), _lodf.GetValueAtIndex(i));
            for (var line = 0; line < flowsMw.Length; line++)
            {
                if (
                    Math.Abs(flowsMw[line] + (factors[line] * flowsMw[k])) - _emergencyMw[line] is var excessMw
                    && excessMw > toleranceMw
                )
                {
                    overloads.Add((new FlowLimit(line, k), excessMw));
                }
            }
        }

        return overloads;
    }
}
