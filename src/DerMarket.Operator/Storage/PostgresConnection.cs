using Microsoft.AspNetCore.WebUtilities;
using Npgsql;

namespace DerMarket.Operator.Storage;

internal static class PostgresConnection
{
    /// <summary>Reads a connection string, or a URL as other PostgreSQL clients take it.</summary>
    /// <exception cref="FormatException">Without the text itself, which may hold a secret.</exception>
    public static NpgsqlConnectionStringBuilder Parse(string text)
    {
        try
        {
            var connection =
                Uri.TryCreate(text, UriKind.Absolute, out var url) && url.Scheme is "postgres" or "postgresql"
                    ? FromUrl(url)
                    : new NpgsqlConnectionStringBuilder(text);

            // Unless Kerberos is asked for: probing for it fails noisily where its library is missing.
            connection.GssEncryptionMode = text.Contains("gss", StringComparison.OrdinalIgnoreCase)
                ? connection.GssEncryptionMode
                : GssEncryptionMode.Disable;
            return string.IsNullOrEmpty(connection.Host)
                ? throw new ArgumentException("There is no host.")
                : connection;
        }
        catch (Exception error) when (error is ArgumentException or FormatException)
        {
            throw new FormatException(
                "the database must be given as Host=…;Database=…;Username=…;Password=… "
                    + "or as postgres://user:password@host/database"
            );
        }
    }

    private static NpgsqlConnectionStringBuilder FromUrl(Uri url)
    {
        var login = Array.ConvertAll(url.UserInfo.Split(':', 2), Uri.UnescapeDataString);
        var connection = new NpgsqlConnectionStringBuilder
        {
            Host = url.DnsSafeHost,
            Port = url.Port > 0 ? url.Port : NpgsqlConnection.DefaultPort,
            Database = Uri.UnescapeDataString(url.AbsolutePath.TrimStart('/')),
            Username = login[0],
            Password = login.ElementAtOrDefault(1),
        };
        foreach (var (key, value) in QueryHelpers.ParseQuery(url.Query))
        {
            connection[key] = key == "sslmode" ? value.ToString().Replace("-", "") : value.ToString();
        }

        return connection;
    }
}
