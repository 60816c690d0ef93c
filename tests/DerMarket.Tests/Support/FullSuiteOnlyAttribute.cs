using Xunit.v3;

namespace DerMarket.Tests.Support;

/// <summary>
/// Leaves a test out of `ops/test.sh --quick`, because it needs a server or a browser, or takes long.
/// </summary>
[AttributeUsage(AttributeTargets.Class | AttributeTargets.Method)]
public sealed class FullSuiteOnlyAttribute : Attribute, ITraitAttribute
{
    public IReadOnlyCollection<KeyValuePair<string, string>> GetTraits() => [new("Suite", "Full")];
}
