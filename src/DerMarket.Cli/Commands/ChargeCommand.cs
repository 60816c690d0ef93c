using System.CommandLine;
using DerMarket.Contracts;

namespace DerMarket.Cli.Commands;

internal sealed class ChargeCommand : Command
{
    private readonly Argument<string> _charger = new("CHARGER")
    {
        Description = "The id of the charger at which the car is.",
    };
    private readonly EnvironmentOption _vpp = new("--vpp", "ID", "Whose charger.");
    private readonly Option<int?> _connector = new("--connector")
    {
        Description = "Which car, if the charger has several.",
        HelpName = "N",
    };
    private readonly Option<double?> _kwh = new("--kwh")
    {
        Description = "What the car is to take in its whole session.",
        HelpName = "X",
    };
    private readonly Option<string> _by = new("--by")
    {
        Description = "When it must have that, with an offset: 2027-03-24T07:00+01:00.",
        HelpName = "INSTANT",
    };
    private readonly Option<bool> _now = new("--now") { Description = "Charge at full power, until the car leaves." };
    private readonly SubmissionSender _sender = new();

    public ChargeCommand()
        : base("charge", "Say what a driver needs: so much energy by a time, or to charge now.")
    {
        Add(_charger);
        Array.ForEach<Option>([_vpp, _connector, _kwh, _by, _now, .. _sender.Options], Add);
        SetAction((parsed, cancellation) => _sender.SendAsync(parsed, () => [Read(parsed)], cancellation));
    }

    private static DateTimeOffset InstantOf(string text) =>
        DateTimeOffset.TryParseExact(
            text.Replace("Z", "+00:00"),
            ["yyyy-MM-dd'T'HH:mmzzz", "yyyy-MM-dd'T'HH:mm:sszzz"],
            null,
            default,
            out var instant
        )
            ? instant
            : throw new FormatException(
                $"--by is '{text}', but needs a date, a time and its offset, like 2027-03-24T07:00+01:00"
            );

    private ChargingRequested Read(ParseResult parsed) =>
        new(
            SubmissionRules.NewId(),
            TimeProvider.System.GetUtcNow(),
            _vpp.Value(parsed),
            parsed.GetRequiredValue(_charger)
        )
        {
            Connector = parsed.GetValue(_connector),
            Need = (parsed.GetValue(_now), parsed.GetValue(_kwh), parsed.GetValue(_by)) switch
            {
                (true, null, null) => null,
                (false, { } kwh, { } by) when double.IsFinite(kwh) => new ChargingNeed(kwh, InstantOf(by)),
                _ => throw new FormatException("give either --now, or both --kwh and --by"),
            },
        };
}
