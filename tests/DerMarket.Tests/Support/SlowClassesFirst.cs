using Xunit.Sdk;
using Xunit.v3;

[assembly: TestCollectionOrderer(typeof(SlowClassesFirst))]

// Tests of processes wait much of the time, so more run at once than a small machine has cores.
[assembly: Parallelization(MaxThreads = 4)]

namespace DerMarket.Tests.Support;

/// <summary>Starts the long test classes first, so that no core idles at the end of a run.</summary>
public sealed class SlowClassesFirst : ITestCollectionOrderer
{
    private static readonly string[] Slow =
    [
        .. typeof(SlowClassesFirst)
            .Assembly.GetTypes()
            .Where(type => type.IsDefined(typeof(FullSuiteOnlyAttribute), inherit: true))
            .Select(type => type.FullName!),
    ];

    public IReadOnlyCollection<T> OrderTestCollections<T>(IReadOnlyCollection<T> testCollections)
        where T : ITestCollection =>
        [.. testCollections.OrderBy(collection => !Slow.Any(collection.TestCollectionDisplayName.Contains))];
}
