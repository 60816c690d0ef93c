using System.Text.Encodings.Web;
using System.Text.Json;
using DerMarket.Core.Days;
using DerMarket.Grid.Markets;

namespace DerMarket.Cases.Writing;

/// <summary>The first files of a market, written for a person to change.</summary>
/// <param name="Day">The day that a trial clears.</param>
/// <param name="Vpps">Each one's id and bus.</param>
internal sealed record NewMarket(LocalDay Day, int PeriodMinutes, string? Currency, (string Id, int Bus)[] Vpps)
{
    private const string DersHeader =
        "id,vpp,type,available_from,available_until,p_min_kw,p_max_kw,"
        + "level_unit,level_min,level_max,level_initial,level_final_min,retention,conversion";

    /// <param name="network">The text of a MATPOWER case.</param>
    public void Write(OutputFolder output, string network)
    {
        output.Write("market.json", text => text.WriteLine(Settings()));
        output.Write("network.m", text => text.Write(network));
        output.Write("ders.csv", text => text.WriteLine(DersHeader));
    }

    private static string Quoted(string text) =>
        $"\"{JsonEncodedText.Encode(text, JavaScriptEncoder.UnsafeRelaxedJsonEscaping)}\"";

    private string Settings()
    {
        var usual = Editions.DefaultsOf(Editions.Latest);
        var vpps = Vpps.Select(given => new Vpp(given.Id, given.Bus))
            .Select(vpp =>
                $$"""

                        {
                          "id": {{Quoted(vpp.Id)}},
                          "bus": {{vpp.Bus}},
                          "capacityPrice": { "up": {{vpp.CapacityPrice.Up}}, "down": {{vpp.CapacityPrice.Down}} },
                          "deploymentPrice": { "up": {{vpp.DeploymentPrice.Up}}, "down": {{vpp.DeploymentPrice.Down}} }
                        }
                    """
            );
        return $$"""
            {
              "edition": {{Editions.Latest}},
              "deliveryDate": "{{Day.Date:O}}",
              "timeZone": {{Quoted(Day.Zone.Id)}},{{(Currency is null ? "" : $"\n  \"currency\": {Quoted(Currency)},")}}
              "periodMinutes": {{PeriodMinutes}},
              "loadSheddingPrice": {{usual.LoadSheddingPrice}},
              "curtailmentPrice": {{usual.CurtailmentPrice}},
              "deadlines": { "gateClosure": "{{usual.Deadlines.GateClosure:HH:mm}}" },
              "delivery": { "live": true },
              "vpps": [{{string.Join(',', vpps)}}
              ]
            }
            """;
    }
}
