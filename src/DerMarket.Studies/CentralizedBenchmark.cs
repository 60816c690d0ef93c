using DerMarket.Core.Optimization;
using DerMarket.Fleets;
using DerMarket.Fleets.Stores;
using DerMarket.Grid.Commitment;
using DerMarket.Grid.Dispatching;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Results;

namespace DerMarket.Studies;

/// <summary>The paper's Case 1: every DER in the dispatch, in every scenario. No other method can cost less.</summary>
internal static class CentralizedBenchmark
{
    /// <inheritdoc cref="Clear"/>
    public static ClearingResult ClearAndRehearse(
        MarketDay day,
        IReadOnlyDictionary<string, Fleet> fleets,
        CancellationToken cancellation
    )
    {
        day = Committed(day, fleets, cancellation);
        return ResultCompletion.Complete(
            Clear(day, fleets, cancellation),
            day,
            vppId => new FleetStores(fleets[vppId]).Stores,
            cancellation
        );
    }

    /// <summary>The day with the commitment that the operator would choose from these fleets' first offers.</summary>
    public static MarketDay Committed(
        MarketDay day,
        IReadOnlyDictionary<string, Fleet> fleets,
        CancellationToken cancellation
    )
    {
        if (day.Commitment is not null || !UnitCommitment.IsNeededBy(day))
        {
            return day;
        }

        var vpps = Array.ConvertAll(day.Market.Vpps, vpp =>
            CommittedVpp.Of(vpp, fleets[vpp.Id].BaselineMw, new FleetStores(fleets[vpp.Id]).Opening, day)
        );
        return day with
        {
            Commitment = UnitCommitment.WithRulesBrokenIfNeeded(day, one =>
                UnitCommitment.Solve(one, vpps, mostSeconds: null, cancellation)
            ),
        };
    }

    /// <param name="fleets">By VPP id.</param>
    public static ClearingResult Clear(
        MarketDay day,
        IReadOnlyDictionary<string, Fleet> fleets,
        CancellationToken cancellation
    )
    {
        day = Committed(day, fleets, cancellation);
        using var dispatch = new StochasticDispatch(
            day,
            day.Market.Vpps.Select(vpp => new DispatchParticipant(vpp, fleets[vpp.Id].BaselineMw, IsFlexible: true)),
            new LpSolverOptions { Algorithm = LpAlgorithm.InteriorPointFirst }
        );
        foreach (var vpp in dispatch.Vpps)
        {
            foreach (var deviationMw in vpp.DeviationMw)
            {
                cancellation.ThrowIfCancellationRequested();
                foreach (
                    var (called, delivered) in deviationMw.Zip(
                        fleets[vpp.Participant.Vpp.Id].AddTo(dispatch.Model).DeviationMw
                    )
                )
                {
                    dispatch.Model.AddEqual(called, delivered);
                }
            }
        }

        try
        {
            return dispatch.ReadResult(day, dispatch.Model.Solve(cancellation)) with { Method = Method.Centralized };
        }
        catch (InfeasibleException)
        {
            throw InfeasibilityDiagnosis.Of(
                day,
                day.Forecast.Scenarios,
                day.Market.Vpps.Select(vpp => (vpp, fleets[vpp.Id].BaselineMw)),
                cancellation
            );
        }
    }
}
