using System.Text.RegularExpressions;
using Microsoft.AspNetCore.WebUtilities;
using Npgsql;

namespace DerMarket.Operator.Storage;

internal static partial class PostgresConnectionString
{
    /// <summary>Npgsql's names for libpq's parameters, where they differ.</summary>
    private static readonly Dictionary<string, string> Keywords = new()
    {
        ["sslrootcert"] = "Root Certificate",
        ["sslcert"] = "SSL Certificate",
        ["sslkey"] = "SSL Key",
        ["sslpassword"] = "SSL Password",
        ["sslnegotiation"] = "SSL Negotiation",
        ["connect_timeout"] = "Timeout",
        ["application_name"] = "Application Name",
        ["fallback_application_name"] = "Application Name",
        ["target_session_attrs"] = "Target Session Attributes",
        ["channel_binding"] = "Channel Binding",
        ["gssencmode"] = "GSS Encryption Mode",
        ["require_auth"] = "Require Auth",
        ["client_encoding"] = "Client Encoding",
        ["keepalives"] = "TCP Keepalive",
        ["keepalives_idle"] = "TCP Keepalive Time",
        ["keepalives_interval"] = "TCP Keepalive Interval",
        ["dbname"] = "Database",
        ["user"] = "Username",
    };

    /// <summary>Reads a connection string, or a URL as other PostgreSQL clients take it.</summary>
    /// <exception cref="FormatException">Without the text itself, which may hold a secret.</exception>
    public static NpgsqlConnectionStringBuilder Parse(string text)
    {
        try
        {
            var connection = Url().Match(text) is { Success: true } url
                ? FromUrl(url)
                : new NpgsqlConnectionStringBuilder(text);

            // Unless Kerberos is asked for: probing for it fails noisily where its library is missing.
            connection.GssEncryptionMode = text.Contains("gss", StringComparison.OrdinalIgnoreCase)
                ? connection.GssEncryptionMode
                : GssEncryptionMode.Disable;

            // Npgsql refuses this for a single host, where there is nothing to choose. Readiness shows a read-only one.
            connection.TargetSessionAttributes =
                connection.Host?.Contains(',') == true ? connection.TargetSessionAttributes : null;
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

    /// <summary>Unlike other URLs, it may have several hosts or none.</summary>
    [GeneratedRegex(
        @"^postgres(ql)?://((?<user>[^:@/]*)(:(?<password>[^/]*))?@)?"
            + @"(?<hosts>[^/?]*)(/(?<database>[^?]*))?(?<query>\?.*)?$"
    )]
    private static partial Regex Url();

    private static string NpgsqlValue(string key, string value) =>
        (key, value) switch
        {
            ("sslmode", _) => value.Replace("-", ""),
            ("keepalives", _) => $"{value != "0"}",
            ("sslrootcert", "system") => "",
            _ => value,
        };

    private static NpgsqlConnectionStringBuilder FromUrl(Match url)
    {
        var hosts = Part("hosts") ?? "";
        var single =
            hosts.Length > 0 && !hosts.Contains(',') && !hosts.StartsWith('/') ? new Uri($"postgres://{hosts}") : null;
        var connection = new NpgsqlConnectionStringBuilder
        {
            Host = single?.DnsSafeHost ?? hosts,
            Port = single?.Port > 0 ? single.Port : NpgsqlConnection.DefaultPort,
            Database = Part("database"),
            Username = Part("user"),
            Password = Part("password"),
        };
        foreach (var (key, value) in QueryHelpers.ParseQuery(url.Groups["query"].Value))
        {
            connection[Keywords.GetValueOrDefault(key, key)] = NpgsqlValue(key, value.ToString());
        }

        return connection;

        string? Part(string name) =>
            url.Groups[name] is { Length: > 0 } part ? Uri.UnescapeDataString(part.Value) : null;
    }
}
