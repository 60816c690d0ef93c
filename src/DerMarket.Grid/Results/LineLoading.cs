using System.Text.Json.Serialization;

namespace DerMarket.Grid.Results;

/// <summary>A line in the period in which its day-ahead flow comes closest to its limit.</summary>
/// <param name="Row">Its row in mpc.branch, from 1.</param>
/// <param name="Period">Counted from 1.</param>
/// <param name="FlowMw">From <paramref name="From"/> to <paramref name="To"/>.</param>
internal sealed record LineLoading(int Row, int From, int To, int Period, double LimitMw, double FlowMw)
{
    [JsonIgnore]
    public double Share => Math.Abs(FlowMw) / LimitMw;
}
