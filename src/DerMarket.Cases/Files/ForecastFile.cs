using DerMarket.Cases.Reading;
using DerMarket.Cases.Writing;
using DerMarket.Contracts;

namespace DerMarket.Cases.Files;

internal sealed class ForecastFile : ICaseFile
{
    public string Name => "forecast.csv";

    public void Read(string path, PartlyReadCase draft) =>
        draft.Forecast = new ForecastReader(draft.Network, draft.PeriodStarts, draft.Notes).ReadForecast(path);

    public void Write(OutputFolder output, Case written) =>
        output.Write(Name, text => CaseWriter.WriteForecast(text, written.Day.Forecast));

    /// <summary>The scenarios travel in the same message.</summary>
    public IEnumerable<ISubmission> ToMessages(Case submitted, SubmissionOptions options) =>
        [CaseSubmissions.Forecast(submitted, options.Now, options.ClearNow)];
}
