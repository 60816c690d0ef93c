using System.Text;

namespace DerMarket.Mqtt;

/// <summary>One VPP's topics. An id is percent-encoded, so that it stays one level and is no wildcard.</summary>
internal sealed class Topics(string vppId)
{
    private readonly string _root = $"dermarket/{Uri.EscapeDataString(vppId)}";

    /// <summary>It holds "online", or the last will "offline".</summary>
    public string Status => $"{_root}/status";

    public string States => $"{_root}/+/state";

    public string Node => $"dermarket-{Slug(vppId)}";

    /// <summary>Home Assistant takes only letters, digits, hyphens and underscores. No two ids give the same.</summary>
    public static string Slug(string id) =>
        string.Concat(
            Encoding
                .UTF8.GetBytes(id)
                .Select(part => char.IsAsciiLetterOrDigit((char)part) || part == '-' ? $"{(char)part}" : $"_{part:x2}")
        );

    public static string DerOf(string stateTopic) => Uri.UnescapeDataString(stateTopic.Split('/')[^2]);

    public string Setpoint(string derId) => $"{_root}/{Uri.EscapeDataString(derId)}/setpoint";

    public string Discovery(string derId) => $"homeassistant/sensor/{Node}/{Slug(derId)}/config";
}
