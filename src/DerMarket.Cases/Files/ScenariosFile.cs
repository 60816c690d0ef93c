using DerMarket.Cases.Reading;
using DerMarket.Cases.Writing;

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

    public void Write(OutputFolder output, Case written) =>
        output.Write(Name, text => CaseWriter.WriteScenarios(text, written.Day.Forecast));
}
