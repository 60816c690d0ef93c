namespace DerMarket.Tests.Support;

/// <summary>
/// Tests that others would disturb: they weigh this process's heap, or need healthy agents to meet a deadline of
/// seconds.
/// </summary>
[CollectionDefinition(nameof(SerialTests), DisableParallelization = true)]
public sealed class SerialTests;
