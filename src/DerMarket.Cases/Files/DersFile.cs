using DerMarket.Cases.Reading;
using DerMarket.Cases.Writing;
using DerMarket.Contracts;
using DerMarket.Fleets.Devices;

namespace DerMarket.Cases.Files;

internal sealed class DersFile : ICaseFile
{
    public string Name => "ders.csv";

    /// <summary>
    /// The rows, by whether they count on that day. A DER's row for the day outranks its undated one.
    /// </summary>
    public static ILookup<bool, (string VppId, Der Der)> CountOn(
        DateOnly? date,
        IEnumerable<IGrouping<string, Der>> fleets
    )
    {
        var rows = fleets.SelectMany(fleet => fleet, (fleet, der) => (VppId: fleet.Key, Der: der)).ToArray();
        var dated = rows.Where(row => row.Der.Date == date).Select(row => (row.VppId, row.Der.Id)).ToHashSet();
        return rows.ToLookup(row =>
            row.Der.Date == date || (row.Der.Date is null && !dated.Contains((row.VppId, row.Der.Id)))
        );
    }

    public void Read(string path, PartlyReadCase draft)
    {
        var date = draft.Day?.Date;
        var hasOnlyCars =
            !File.Exists(path)
            && ((string[])[SessionsFile.FileName, ChargersFile.FileName]).Any(name =>
                File.Exists(Path.Combine(Path.GetDirectoryName(path)!, name))
            );
        var counts = CountOn(
            date,
            hasOnlyCars ? [] : DerReader.Read(path, draft.Market, draft.Forecast, draft.Notes, date)
        );
        draft.Ders = counts[true].ToLookup(row => row.VppId, row => row.Der);
        draft.OtherDaysDers = [.. counts[false]];

        var periods = draft.PeriodStarts?.Length;
        if (
            draft.Forecast?.Periods > periods
            && draft.Ders.Any(fleet => fleet.Any(der => der.AvailableFrom is not null))
        )
        {
            throw new BadInputException(
                Path.Combine(Path.GetDirectoryName(path)!, "forecast.csv"),
                null,
                $"the forecast has {draft.Forecast.Periods} rows, but DERs with clock times need one day, "
                    + $"which has {periods} periods; is periodMinutes right?"
            );
        }
    }

    public void Write(OutputFolder output, Case written) =>
        output.Write(Name, text => DerWriter.WriteDers(text, written.AllDers()));

    /// <summary>The owners' baselines travel in the same messages.</summary>
    public IEnumerable<ISubmission> ToMessages(Case submitted, SubmissionOptions options) =>
        CaseSubmissions.Registrations(submitted.AllDers(), options.Now, options.ReplacesDers);
}
