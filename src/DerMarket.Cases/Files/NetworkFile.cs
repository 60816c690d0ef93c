using DerMarket.Cases.Matpower;
using DerMarket.Cases.Writing;

namespace DerMarket.Cases.Files;

internal sealed class NetworkFile : ICaseFile
{
    public string Name => "network.m";

    public void Read(string path, PartlyReadCase draft) => draft.Network = NetworkReader.Read(path, draft.Notes);

    public void Write(OutputFolder output, Case written) =>
        output.Write(Name, text => NetworkWriter.Write(text, written.Day.Network));
}
