using System.Security.Cryptography;
using System.Text.RegularExpressions;

namespace DerMarket.Agent.Devices;

/// <summary>
/// A charger's password as PBKDF2. Whoever registers a charger hashes it, so it is in no message or log.
/// </summary>
internal static partial class ChargerPassword
{
    /// <summary>All chargers connect at once after a restart, so a check may take only a millisecond or two.</summary>
    private const int Iterations = 4_096;

    private const int SaltBytes = 16;
    private const int HashBytes = 32;

    public static string Hash(string password)
    {
        var salt = RandomNumberGenerator.GetBytes(SaltBytes);
        var hash = Derive(password, salt, Iterations);
        return $"pbkdf2-sha256${Iterations}${Convert.ToBase64String(salt)}${Convert.ToBase64String(hash)}";
    }

    public static bool IsHash(string text) => Form().IsMatch(text);

    public static bool Matches(string hash, string password)
    {
        var parts = hash.Split('$');
        var derived = Derive(password, Convert.FromBase64String(parts[2]), int.Parse(parts[1], null));
        return CryptographicOperations.FixedTimeEquals(derived, Convert.FromBase64String(parts[3]));
    }

    private static byte[] Derive(string password, byte[] salt, int iterations) =>
        Rfc2898DeriveBytes.Pbkdf2(password, salt, iterations, HashAlgorithmName.SHA256, HashBytes);

    [GeneratedRegex(@"\Apbkdf2-sha256\$[1-9][0-9]{3,4}\$[A-Za-z0-9+/]{22}==\$[A-Za-z0-9+/]{43}=\z")]
    private static partial Regex Form();
}
