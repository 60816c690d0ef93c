using System.Security.Cryptography;
using System.Text;

namespace DerMarket.Reports;

/// <summary>
/// A style sheet or script that every page needs. All are embedded, so no page reaches out to a network.
/// </summary>
internal sealed record WebAsset(string Name, string Text)
{
    public static IReadOnlyList<WebAsset> All { get; } = [Load("page.css"), Load("chart.umd.min.js"), Load("page.js")];

    public bool IsScript => Name.EndsWith(".js", StringComparison.Ordinal);

    public string MediaType => IsScript ? "text/javascript" : "text/css";

    /// <summary>The hash by which a content security policy knows the asset.</summary>
    public string Hash { get; } = Convert.ToBase64String(SHA256.HashData(Encoding.UTF8.GetBytes(Text)));

    /// <summary>A browser hashes inline text after it has unified the line ends.</summary>
    private static WebAsset Load(string name)
    {
        using var reader = new StreamReader(typeof(WebAsset).Assembly.GetManifestResourceStream(name)!);
        return new WebAsset(name, reader.ReadToEnd().Replace("\r\n", "\n"));
    }
}
