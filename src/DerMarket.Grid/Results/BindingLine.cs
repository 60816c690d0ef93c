using System.Text.Json.Serialization;

namespace DerMarket.Grid.Results;

/// <summary>A line whose limit raises the cost in some period, day-ahead or in a scenario.</summary>
/// <param name="Row">Its row in mpc.branch, from 1.</param>
/// <param name="LimitMw">In the first period in which it binds.</param>
/// <param name="FlowMw">Day-ahead, from <paramref name="From"/> to <paramref name="To"/>.</param>
/// <param name="ShadowPricePerMwh">What one more MW of limit would save per hour.</param>
internal sealed record BindingLine(
    int Row,
    int From,
    int To,
    double LimitMw,
    double[] FlowMw,
    double[] ShadowPricePerMwh
)
{
    /// <summary>The row of a lost branch. If given, the limit and the flow are those after that loss.</summary>
    public int? OutageRow { get; init; }

    /// <summary>By period, and 0 where it does not bind. Null unless it binds at more than one limit.</summary>
    public double[]? LimitsMw { get; init; }

    [JsonIgnore]
    public IEnumerable<int> BindingPeriods => Enumerable.Range(0, FlowMw.Length).Where(t => ShadowPricePerMwh[t] > 0);

    /// <param name="t">A period in which it binds, counted from 0.</param>
    public double LimitMwIn(int t) => LimitsMw?[t] ?? LimitMw;
}
