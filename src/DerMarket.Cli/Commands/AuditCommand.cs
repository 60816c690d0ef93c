using System.CommandLine;
using System.Text;
using System.Text.Json;
using DerMarket.Contracts;
using DerMarket.Operator.Audit;
using DerMarket.Reports;
using Microsoft.AspNetCore.Http;

namespace DerMarket.Cli.Commands;

internal sealed class AuditCommand : Command
{
    private const int PageSize = 500;

    private readonly Option<DateOnly> _date = new("--date")
    {
        Description = "Only what is for this delivery day.",
        HelpName = "DATE",
        CustomParser = CommonOptions.ParseDate,
    };
    private readonly Option<string> _user = new("--user") { Description = "Only this user's.", HelpName = "NAME" };
    private readonly Option<string> _action = new("--action")
    {
        Description = "Only this action, such as placeBids.",
        HelpName = "NAME",
    };
    private readonly Option<bool> _noFeeds = new("--no-feeds")
    {
        Description =
            "Leave out the measurements and moves of the clock that were accepted, of which a day has hundreds.",
    };
    private readonly Option<bool> _json = new("--json")
    {
        Description = "Print each entry as a line of JSON, with its content.",
    };
    private readonly EnvironmentOption _to = EnvironmentOption.To();

    public AuditCommand()
        : base("audit", "Print who sent or did what, and when, oldest first.")
    {
        Array.ForEach<Option>([_date, _user, _action, _noFeeds, _json, _to], Add);
        SetAction(RunAsync);
    }

    private static bool IsFeed(AuditEntry entry) =>
        entry is { Action: "publishMeasurement" or "moveClock", Outcome: AuditOutcome.Accepted };

    private static string Line(AuditEntry entry)
    {
        var reason =
            entry.Content is { ValueKind: JsonValueKind.Object } content
            && content.TryGetProperty("reason", out var given)
                ? $" \"{given}\""
                : "";
        var sender = entry.Via == Channel.Broker ? $"{entry.User} (broker)" : entry.User;
        var subject = entry.VppId is null ? $"{entry.Day:O}" : $"{entry.Day:O}, {entry.VppId}";
        var outcome = $"{DisplayFormat.Word(entry.Outcome)}{(entry.Answer is null ? "" : $": {entry.Answer}")}";
        var act = $"{entry.Action} ({subject}){Wire.Printable(reason)}";
        return $"{entry.Id, 6}  {entry.At.UtcDateTime:yyyy-MM-dd'T'HH:mm:ss}Z  {sender}  {act}  {outcome}";
    }

    private async Task RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        Dictionary<string, string?> filter = new()
        {
            ["date"] = parsed.GetResult(_date) is null ? null : $"{parsed.GetValue(_date):O}",
            ["user"] = parsed.GetValue(_user),
            ["action"] = parsed.GetValue(_action),
            ["limit"] = $"{PageSize}",
        };
        var query = QueryString.Create(filter.Where(given => given.Value is not null));
        using var http = new HttpSubmitter(_to.Value(parsed), EnvironmentOption.ApiToken);
        AuditEntry[] page = [];
        do
        {
            var after = page.LastOrDefault()?.Id ?? 0;
            page = await http.GetAsync<AuditEntry[]>($"{AuditEndpoints.Path}{query}&after={after}", cancellation);
            foreach (var entry in page.Where(entry => !parsed.GetValue(_noFeeds) || !IsFeed(entry)))
            {
                Console.WriteLine(parsed.GetValue(_json) ? Encoding.UTF8.GetString(Wire.Encode(entry)) : Line(entry));
            }
        } while (page.Length == PageSize);
    }
}
