using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text;

namespace DerMarket.Operator.Access;

/// <summary>The secrets of users and sessions. Each has 256 random bits, so a plain hash keeps it safe.</summary>
internal static class Tokens
{
    private const string Prefix = "dermarket_";
    private const int Bytes = 32;

    public static string New() => Prefix + Base64Url.EncodeToString(RandomNumberGenerator.GetBytes(Bytes));

    /// <summary>Whether it has the form of those that <see cref="New"/> makes.</summary>
    public static bool LooksIssued(string token) =>
        token.StartsWith(Prefix, StringComparison.Ordinal)
        && token.Length == Prefix.Length + Base64Url.GetEncodedLength(Bytes);

    public static string Hash(string token) => Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(token)));
}
