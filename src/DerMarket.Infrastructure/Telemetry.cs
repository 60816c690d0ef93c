using System.Diagnostics;
using System.Diagnostics.Metrics;

namespace DerMarket.Infrastructure;

/// <summary>The one name under which operator and agents emit spans and metrics.</summary>
internal static class Telemetry
{
    public const string Name = "DerMarket";

    /// <summary>The W3C header in which a message carries its sender's span.</summary>
    public const string TraceHeader = "traceparent";

    public const string DateTag = "dermarket.delivery_date";

    public static ActivitySource Source { get; } = new(Name);

    /// <summary>A counter that exists at zero from the start.</summary>
    public static Counter<long> Counter(this Meter meter, string name, string description)
    {
        var counter = meter.CreateCounter<long>(name, description: description);
        counter.Add(0);
        return counter;
    }

    /// <summary>
    /// A counter with one label, whose every value exists at zero from the start so that a first increase shows as one.
    /// </summary>
    public static Counter<long> Counter(
        this Meter meter,
        string name,
        string description,
        string label,
        IEnumerable<string> values
    )
    {
        var counter = meter.CreateCounter<long>(name, description: description);
        foreach (var value in values)
        {
            counter.Add(0, Label(label, value));
        }

        return counter;
    }

    public static Counter<long> DeadLetters(this Meter meter) =>
        meter.Counter("dermarket_dead_letters", "Messages that this process moved to its dead letters.");

    public static KeyValuePair<string, object?> Label(string name, string value) => new(name, value);

    /// <summary>A member of an enumeration as a label's value.</summary>
    public static string LabelValue<T>(T member)
        where T : struct, Enum => member.ToString().ToLowerInvariant();
}
