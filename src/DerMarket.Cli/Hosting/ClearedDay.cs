using DerMarket.Agent;
using DerMarket.Fleets;
using DerMarket.Fleets.Disaggregation;
using DerMarket.Grid.Results;

namespace DerMarket.Cli.Hosting;

/// <param name="Setpoints">By VPP id, from the agents that acknowledged their awards.</param>
internal sealed record ClearedDay(string ResultJson, RoundReport[] Rounds, IReadOnlyDictionary<string, IReadOnlyList<ScenarioSetpoints>> Setpoints)
{
    public ClearingResult Result { get; } = ClearingResult.FromJson(ResultJson);

    /// <summary>The setpoints for a result that was cleared without agents.</summary>
    public static IReadOnlyList<ScenarioSetpoints> Split(Fleet fleet, string[] scenarios, VppResult vpp, CancellationToken cancellation)
    {
        var disaggregator = new Disaggregator(fleet);
        return [.. scenarios.Zip(vpp.ScenarioMw, (name, mw) => new ScenarioSetpoints(name, disaggregator.Deliver(mw, cancellation).Setpoints))];
    }
}
