using System.Runtime.CompilerServices;

namespace DerMarket.Tests.Support;

/// <summary>Keeps a developer's own broker, database and collector out of the programs that the tests run.</summary>
internal static class ProductVariables
{
    [ModuleInitializer]
    public static void Clear()
    {
        foreach (var name in Environment.GetEnvironmentVariables().Keys.Cast<string>().Where(IsSetting))
        {
            Environment.SetEnvironmentVariable(name, null);
        }
    }

    private static bool IsSetting(string name) =>
        name.Split('_') is ["OTEL", _, ..] or ["DERMARKET", not ("TEST" or "UPDATE"), ..];
}
