using DerMarket.Cases.Text;
using DerMarket.Core;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;

namespace DerMarket.Cases.Reading;

/// <summary>Reads the section of market.json that names the losses to provide for.</summary>
internal sealed class SecurityJsonReader(Network? network, InputProblemList problems) : JsonSettingsReader(problems)
{
    public SecuritySettings Read(LocatedJsonValue entry)
    {
        var usual = new SecuritySettings([]);
        var inService = (network?.Branches ?? []).Select(branch => branch.Row).ToHashSet();
        var rows = entry.AsObject()["outages"] switch
        {
            null => [],
            { IsList: true } list => InputProblemList.ReadAll(list.Items(), item =>
                item.Integer(1, int.MaxValue) is var row && (network is null || inService.Contains(row))
                    ? row
                    : throw item.Problem($"is {row}, but that row of mpc.branch is no line in service")
            ),
            var word when TextParser.Key(word.Text()) == "all" => [.. inService],
            var other => throw other.Mismatch("\"all\" or a list of rows of mpc.branch"),
        };
        return (long)rows.Length * inService.Count > InputLimits.Contingencies
            ? throw entry.Problem(
                $"has {rows.Length} outages for {inService.Count} lines, past the limit of "
                    + $"{InputLimits.Contingencies:N0} pairs"
            )
            : new SecuritySettings([.. rows.Distinct().Order()])
            {
                UnitLoss = Get(entry, "unitLoss", ReadUnitLoss, usual.UnitLoss),
                ResponseMinutes = Number(entry, "responseMinutes", usual.ResponseMinutes, 1, 60),
                SustainMinutes = Number(entry, "sustainMinutes", usual.SustainMinutes, 1, 480),
            };
    }

    /// <summary>More than all units can give is a slip, such as kW for MW.</summary>
    private UnitLoss ReadUnitLoss(LocatedJsonValue entry) =>
        new(
            entry.NumberOr(
                UnitLoss.Largest,
                0,
                network?.Units.Sum(unit => Math.Max(0, unit.MaxMw)) ?? InputLimits.Magnitude
            )
        );
}
