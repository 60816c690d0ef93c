using DerMarket.Cases.Reading;
using DerMarket.Cases.Writing;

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
        }
    }

    /// <summary>A case keeps only the scenarios that were made from its history.</summary>
    public void Write(OutputFolder output, Case written) { }
}
