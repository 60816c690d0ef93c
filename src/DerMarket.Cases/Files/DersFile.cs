using DerMarket.Cases.Reading;
using DerMarket.Cases.Writing;
using DerMarket.Contracts;

namespace DerMarket.Cases.Files;

internal sealed class DersFile : ICaseFile
{
    public string Name => "ders.csv";

    public void Read(string path, PartlyReadCase draft)
    {
        draft.Ders = DerReader.Read(path, draft.Market, draft.Forecast, draft.Notes);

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
        output.Write(Name, text => DerWriter.WriteDers(text, written.Ders));

    /// <summary>The owners' baselines travel in the same messages.</summary>
    public IEnumerable<ISubmission> ToMessages(Case submitted, SubmissionOptions options) =>
        CaseSubmissions.Registrations(submitted.Ders, options.Now, options.ReplacesDers);
}
