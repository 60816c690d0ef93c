using System.Diagnostics.Metrics;

namespace DerMarket.Operator.Monitoring;

public static class Meters
{
    public const string Name = "DerMarket";

    /// <summary>A counter that exists at zero from the start.</summary>
    internal static Counter<long> Counter(this Meter meter, string name, string description)
    {
        var counter = meter.CreateCounter<long>(name, description: description);
        counter.Add(0);
        return counter;
    }

    /// <summary>A counter with one label, whose every value exists at zero from the start so that a first increase shows as one.</summary>
    internal static Counter<long> Counter(this Meter meter, string name, string description, string label, IEnumerable<string> values)
    {
        var counter = meter.CreateCounter<long>(name, description: description);
        foreach (var value in values)
        {
            counter.Add(0, new KeyValuePair<string, object?>(label, value.ToLowerInvariant()));
        }

        return counter;
    }
}
