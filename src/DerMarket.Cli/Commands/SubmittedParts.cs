using DerMarket.Cases;
using DerMarket.Cases.Files;
using DerMarket.Cases.Reading;
using DerMarket.Contracts;
using DerMarket.Fleets.Devices;
using DerMarket.Infrastructure.Amqp;
using DerMarket.Reports;

namespace DerMarket.Cli.Commands;

/// <summary>A part of a case that can be submitted alone.</summary>
internal enum CasePart
{
    Ders,
    Forecast,
    Bids,
    Outages,
    Chargers,
}

/// <summary>Reads the messages that <c>submit</c> sends for a folder.</summary>
internal static class SubmittedParts
{
    /// <param name="date">The delivery day, in place of market.json's.</param>
    public static ISubmission[] Read(string folder, CasePart? only, DateOnly? date, SubmissionOptions options)
    {
        var notes = new List<string>();
        var messages = (only, date) switch
        {
            (CasePart.Bids, { } day) => BidsFile.Messages(BidsFile.ReadAlone(folder, day, notes), day, options.Now),
            (CasePart.Outages, { } day) =>
            [
                OutagesFile.Message(OutagesFile.ReadAlone(folder, day, notes), day, options.Now),
            ],
            (CasePart.Chargers, not null) => throw new CommandException(
                ExitCode.BadInput,
                "a charger is registered for all days, so leave out --date"
            ),
            (CasePart.Chargers, _) => ChargersFile.Messages(
                ChargersFile.ReadChargers(Path.Combine(folder, ChargersFile.FileName), market: null, notes),
                options
            ),
            (CasePart.Ders, _) when Case.HoldsOnlyDers(folder) || !MarketFolder.IsCase(folder) => Registrations(
                DerReader.Read(Path.Combine(folder, "ders.csv"), market: null, forecast: null, notes),
                date,
                options
            ),
            (CasePart.Ders, not null) => Registrations(CommonOptions.ReadCase(folder, date: date).Ders, date, options),
            (CasePart.Bids or CasePart.Outages, _) when !File.Exists(Path.Combine(folder, "market.json")) =>
                throw new CommandException(
                    ExitCode.BadInput,
                    $"{folder} is no whole case, so name the day with --date"
                ),
            _ => CaseSubmissions
                .All(CommonOptions.ReadCase(folder, date: date), options)
                .Where(one => only is null || PartOf(one) == only),
        };
        CommonOptions.PrintNotes(notes);
        var all = messages.ToArray();
        return all.Length == 0 && (only is CasePart.Bids or CasePart.Outages || date is not null)
            ? throw new CommandException(
                ExitCode.BadInput,
                $"{folder} has no {DisplayFormat.Word(only!.Value)}{(only is CasePart.Ders ? $" for {date:O}" : "")}"
            )
            : all;
    }

    /// <summary>
    /// Only a VPP's own login may bid. So the publisher sends no bids, and a VPP that has bids here sends no other's.
    /// </summary>
    public static ISubmission[] AllowedTo(string user, ISubmission[] submissions)
    {
        var bids = submissions.OfType<BidsPlaced>().ToArray();
        var isConfined = user == BrokerTopology.PublisherUser || bids.Any(own => own.VppId == user);
        var others = Array.FindAll(bids, own => isConfined && own.VppId != user);
        if (others.Length == 0)
        {
            return submissions;
        }

        var problem =
            $"the login {user} cannot send the bids of {string.Join(", ", others.Select(own => own.VppId))}. "
            + "Each VPP sends its own, with --only bids.";
        if (others.Length == submissions.Length)
        {
            throw new CommandException(ExitCode.BadInput, problem);
        }

        Console.Error.WriteLine($"warning: {problem}");
        return [.. submissions.Except(others)];
    }

    /// <param name="date">If it is given, the DERs of that day are registered for it alone.</param>
    private static IEnumerable<ISubmission> Registrations(
        ILookup<string, Der> ders,
        DateOnly? date,
        SubmissionOptions options
    ) =>
        CaseSubmissions.Registrations(
            date is null
                ? ders
                : DersFile.CountOn(date, ders)[true].ToLookup(row => row.VppId, row => row.Der with { Date = date }),
            options.Now,
            options.ReplacesDers
        );

    private static CasePart PartOf(ISubmission submission) =>
        submission switch
        {
            DersRegistered or SessionsReported or ChargersRegistered => CasePart.Ders,
            BidsPlaced => CasePart.Bids,
            OutagesPublished => CasePart.Outages,
            _ => CasePart.Forecast,
        };
}
