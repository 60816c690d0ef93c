using System.CommandLine;

namespace DerMarket.Cli.Commands;

/// <summary>
/// An option that may also come from an environment variable: --broker from DERMARKET_BROKER, and so on.
/// </summary>
internal sealed class EnvironmentOption : Option<string?>
{
    private readonly string _variable;
    private readonly string? _fallback;

    public EnvironmentOption(string name, string valueName, string description, string? fallback = null)
        : base(name)
    {
        _variable = "DERMARKET_" + name.TrimStart('-').ToUpperInvariant();
        _fallback = fallback;
        HelpName = valueName;
        Description = $"{description} [env: {_variable}]{(fallback is null ? "" : $" [default: {fallback}]")}";
    }

    /// <summary>The API's token. It has no option, which would show it in the process list.</summary>
    public static string? ApiToken => FromEnvironment("DERMARKET_API_TOKEN");

    public static EnvironmentOption Market() => new("--market", "DIR", "A folder with market.json and network.m.");

    public static EnvironmentOption To() => new("--to", "URL", "A daemon's HTTP address.");

    public static EnvironmentOption Data() => new("--data", "DIR", "The folder for databases and setpoints.", "data");

    public static EnvironmentOption Database() =>
        new("--database", "CONNECTION", "PostgreSQL, as a connection string or URL, in place of SQLite.");

    public static EnvironmentOption Broker(string description) => new("--broker", "AMQP_URL", description);

    public string? Optional(ParseResult parsed) => parsed.GetValue(this) ?? FromEnvironment(_variable) ?? _fallback;

    public string Value(ParseResult parsed) =>
        Optional(parsed)
        ?? throw new CommandException(ExitCode.BadInput, $"{Name} is needed, or the variable {_variable}");

    private static string? FromEnvironment(string variable) =>
        Environment.GetEnvironmentVariable(variable) is { Length: > 0 } value ? value : null;
}
