using DerMarket.Cases.Reading;
using DerMarket.Cases.Writing;
using DerMarket.Core;
using DerMarket.Grid.Forecasts;

namespace DerMarket.Cases.Files;

internal sealed class ForecastHistoryFile : ICaseFile
{
    public string Name => ForecastHistoryReader.FileName;

    public bool IsOptional => true;

    public void Read(string path, PartlyReadCase draft)
    {
        if (draft.Scenarios is not [])
        {
            draft.Notes.Add($"{path} is not used, because there is a scenarios.csv.");
        }
        else if (draft.Market is not null)
        {
            draft.History = ForecastHistoryReader.Read(path, draft.Market, draft.Notes);
            CompareSizes(path, draft);
        }
    }

    /// <summary>A case keeps only the scenarios that were made from its history.</summary>
    public void Write(OutputFolder output, Case written) { }

    /// <summary>Errors of another size than the forecast's give far too much reserve, or none.</summary>
    private static void CompareSizes(string path, PartlyReadCase draft)
    {
        const double Factor = 10;
        var loadMw = draft.Forecast is { } forecast ? Plausibility.LoadMw(forecast).MaxAbs() : 0;
        foreach (var series in loadMw > 0 ? draft.Forecast!.Series : [])
        {
            var (pastMw, ownMw) = (draft.History.PeakMw.GetValueOrDefault(series.Name), series.Mw.MaxAbs());
            var sizes =
                $"{series.Name} reaches {pastMw:G4} MW here, and {ownMw:G4} MW in forecast.csv. Import both "
                + "with the same unit and --scale";
            if (pastMw > Factor * Math.Max(loadMw, ownMw))
            {
                throw new BadInputException(path, null, sizes);
            }

            draft.Notes.AddRange(pastMw > 0 && ownMw > Factor * pastMw ? [$"{path}: {sizes}."] : []);
        }
    }
}
