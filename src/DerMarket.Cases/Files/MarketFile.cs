using DerMarket.Cases.Reading;
using DerMarket.Cases.Writing;
using DerMarket.Core.Days;

namespace DerMarket.Cases.Files;

internal sealed class MarketFile : ICaseFile
{
    public string Name => "market.json";

    public void Read(string path, PartlyReadCase draft)
    {
        var (market, date) = MarketJsonReader.Read(path, draft.Network, draft.Problems, draft.Notes);

        // A market with problems has defaults in their place, against which times and VPPs would give false alarms.
        if (!draft.Problems.Concerns(path))
        {
            draft.Market = market;
            draft.Day = new LocalDay(date, market.Zone);
        }
    }

    public void Write(OutputFolder output, Case written) =>
        output.Write(Name, text => CaseWriter.WriteMarket(text, written.Day));
}
