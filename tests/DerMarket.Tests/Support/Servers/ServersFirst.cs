using DerMarket.Tests.Support.Servers;
using Xunit.Sdk;
using Xunit.v3;

[assembly: TestCollectionOrderer(typeof(ServersFirst))]

namespace DerMarket.Tests.Support.Servers;

/// <summary>The tests on the shared servers are by far the longest chain, so they start first.</summary>
public sealed class ServersFirst : ITestCollectionOrderer
{
    public IReadOnlyCollection<T> OrderTestCollections<T>(IReadOnlyCollection<T> testCollections)
        where T : ITestCollection =>
        [.. testCollections.OrderBy(collection => collection.TestCollectionDisplayName != nameof(SharedServers))];
}
