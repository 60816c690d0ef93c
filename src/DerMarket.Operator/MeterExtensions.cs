using System.Diagnostics.Metrics;

namespace DerMarket.Operator;

internal static class MeterExtensions
{
    /// <summary>A counter with one label, whose every value exists at zero from the start so that a first increase shows as one.</summary>
    public static Counter<long> Counter(this Meter meter, string name, string description, string label, IEnumerable<string> values)
    {
        var counter = meter.CreateCounter<long>(name, description: description);
        foreach (var value in values)
        {
            counter.Add(0, new KeyValuePair<string, object?>(label, value.ToLowerInvariant()));
        }

        return counter;
    }
}
