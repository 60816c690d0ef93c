using DerMarket.Cases.Reading;
using DerMarket.Cases.Writing;
using DerMarket.Contracts;

namespace DerMarket.Cases.Files;

internal sealed class ForecastFile : ICaseFile
{
    public const string FileName = "forecast.csv";

    public string Name => FileName;

    public void Read(string path, PartlyReadCase draft) =>
        draft.Forecast = draft is { Market: { } market, Day: { } day }
            ? new ForecastDays(path, market, draft.Network, draft.Notes).On(day)
            : new ForecastReader(draft.Network, periodStarts: null, draft.Notes).ReadForecast(path);

    public void Write(OutputFolder output, Case written) =>
        output.Write(Name, text => CaseWriter.WriteForecast(text, written.Day.Forecast));

    /// <summary>The scenarios travel in the same message.</summary>
    public IEnumerable<ISubmission> ToMessages(Case submitted, SubmissionOptions options) =>
        [CaseSubmissions.Forecast(submitted, options.Now, options.ClearNow)];
}
