using DerMarket.Cases.Text;
using DerMarket.Core;
using DerMarket.Core.Sets;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;

namespace DerMarket.Cases.Reading;

/// <summary>Reads the VPPs of market.json.</summary>
internal sealed class VppJsonReader(Network? network, InputProblemList problems) : JsonSettingsReader(problems)
{
    public Vpp[] Read(LocatedJsonValue list, double priceCap)
    {
        var ids = new HashSet<string>(NameComparer.IgnoreCase);
        return list.Items().Count() > InputLimits.Vpps
            ? throw list.Problem($"has more than the limit of {InputLimits.Vpps} VPPs")
            : InputProblemList.ReadAll(list.Items(), entry =>
            {
                var usual = new Vpp("", 0);
                var vpp = new Vpp(Get(entry.AsObject(), "id", ReadId, usual.Id), Get(entry, "bus", ReadBus, usual.Bus))
                {
                    CapacityPrice = Section(entry, "capacityPrice", ReadCapacityPrices, usual.CapacityPrice),
                    DeploymentPrice = Section(entry, "deploymentPrice", ReadDeploymentPrices, usual.DeploymentPrice),
                    BaseSet = Section(entry, "baseSet", ReadBaseSet, usual.BaseSet),
                    MaxMw = Get(entry, "maxMw", mw => mw.Number(0, InputLimits.Magnitude), usual.MaxMw),
                };
                _ = (entry.Required("id"), entry.Required("bus"));
                return vpp;
            });

        UpDown ReadDeploymentPrices(LocatedJsonValue entry, UpDown usual) =>
            new(Number(entry, "up", usual.Up), Number(entry, "down", usual.Down, min: -priceCap));

        string ReadId(LocatedJsonValue entry)
        {
            var id = entry.Text();
            if (System.Text.Encoding.UTF8.GetByteCount(id) is 0 or > 64 || id.Any(char.IsControl))
            {
                throw entry.Mismatch("printable text of 1 to 64 bytes");
            }

            return ids.Add(id) ? id : throw entry.Problem($"repeats {TextParser.Quote(id)}");
        }
    }

    private int ReadBus(LocatedJsonValue entry) =>
        entry.Integer(0, int.MaxValue) is var bus && network?.Buses.All(known => known.Number != bus) == true
            ? throw entry.Problem($"is {bus}, but the network has no such bus in service")
            : bus;

    private CapacityPrices ReadCapacityPrices(LocatedJsonValue entry, CapacityPrices usual) =>
        new(Number(entry, "up", usual.Up), Number(entry, "down", usual.Down))
        {
            Contingency = Get(entry, "contingency", price => price.Number(), usual.Contingency),
        };

    private BaseSetOptions ReadBaseSet(LocatedJsonValue entry, BaseSetOptions usual) =>
        new()
        {
            Shape = Choice(entry, "shape", usual.Shape),
            Hours = Get(
                entry,
                "hours",
                hours => hours.NumberOr("auto", BaseSetOptions.MinHours, BaseSetOptions.MaxHours),
                usual.Hours
            ),
        };
}
