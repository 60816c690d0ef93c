using DerMarket.Agent;
using DerMarket.Grid.Results;

namespace DerMarket.Hosting.InProcess;

/// <param name="Setpoints">By VPP id, from the agents that acknowledged their awards.</param>
internal sealed record ClearedDay(
    string ResultJson,
    RoundReport[] Rounds,
    IReadOnlyDictionary<string, IReadOnlyList<ScenarioSetpoints>> Setpoints
)
{
    public ClearingResult Result { get; } = ClearingResult.FromJson(ResultJson);
}
