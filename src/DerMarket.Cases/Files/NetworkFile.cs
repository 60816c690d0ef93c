using DerMarket.Cases.Matpower;
using DerMarket.Cases.Writing;

namespace DerMarket.Cases.Files;

internal sealed class NetworkFile : ICaseFile
{
    public string Name => "network.m";

    public void Read(string path, PartlyReadCase draft)
    {
        var file = new MatpowerFile(path);
        draft.Network = NetworkReader.Read(file, draft.Notes);
        draft.GencostStarts = file.Required("gencost")
            .ToDictionary(row => row.Number, row => row.Cells.ElementAtOrDefault(1));
    }

    public void Write(OutputFolder output, Case written) =>
        output.Write(Name, text => NetworkWriter.Write(text, written.Day.Network));
}
