using DerMarket.Cases.Reading;
using DerMarket.Cases.Writing;
using DerMarket.Grid.Markets;

namespace DerMarket.Cases.Files;

internal sealed class ScenariosFile : ICaseFile
{
    public string Name => "scenarios.csv";

    public bool IsOptional => true;

    public void Read(string path, PartlyReadCase draft)
    {
        var reader = new ForecastReader(draft.Network, draft.PeriodStarts, draft.Notes);
        draft.Scenarios = draft.Problems.Try(() => reader.ReadScenarios(path, draft.Forecast));
    }

    /// <summary>A firm market learns from the whole pool, and chooses the same scenarios from it again.</summary>
    public void Write(OutputFolder output, Case written)
    {
        var forecast = written.Day.Forecast;
        var days =
            written.Day.Market.Solver.Method == Method.Firm ? forecast.Pool ?? forecast.Scenarios : forecast.Scenarios;
        if (days.Length > 0)
        {
            output.Write(Name, text => CaseWriter.WriteScenarios(text, forecast with { Scenarios = days }));
        }
    }
}
