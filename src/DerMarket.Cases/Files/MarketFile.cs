using DerMarket.Cases.Reading;
using DerMarket.Cases.Writing;
using DerMarket.Core.Days;
using DerMarket.Grid.Networks;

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
            draft.Day = new LocalDay(draft.Date ?? date, market.Zone);
            NoteSkippedOutages(path, draft);
        }
    }

    public void Write(OutputFolder output, Case written) =>
        output.Write(Name, text => CaseWriter.WriteMarket(text, written.Day));

    private static void NoteSkippedOutages(string path, PartlyReadCase draft)
    {
        if (
            draft is { Network: { } network, Market.Security: { } security }
            && new PowerFlowCache(network, security).In(outages: null, period: 0).SplittingRows is [_, ..] rows
        )
        {
            var listed = string.Join(", ", rows.Take(20)) + (rows.Count > 20 ? $" and {rows.Count - 20} more" : "");
            draft.Notes.Add(
                $"{path}: these outages would split the network, and are skipped: rows {listed} of mpc.branch."
            );
        }
    }
}
