using DerMarket.Contracts;
using DerMarket.Grid.Clearing;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Results;
using DerMarket.Operator.Sagas;

namespace DerMarket.Operator.Solving;

/// <summary>The operator's messages to one agent. None says anything about another.</summary>
internal static class AgentMessageFactory
{
    /// <summary>A round's messages, by VPP id.</summary>
    public static Dictionary<string, PendingRequest> ForRound(
        DayTerms day,
        int round,
        SolverSettings solver,
        IEnumerable<VppRequest> requests
    ) =>
        requests.ToDictionary(
            request => request.Vpp.Id,
            request => PendingRequest.Of(ToMessage(day, round, solver, request))
        );

    public static AwardPublished Award(DayTerms day, ClearingResult result, VppResult vpp)
    {
        var set = vpp.Set!;
        return new AwardPublished(
            day,
            vpp.BaselineMw,
            vpp.UpMw,
            vpp.DownMw,
            [
                .. result.Scenarios.Select(
                    (name, s) => new ScenarioCall(name, result.Probabilities[s], vpp.ScenarioMw[s])
                ),
            ],
            new PublishedSet(
                set.Scale,
                set.TranslationMw,
                set.MinPowerMw,
                set.MaxPowerMw,
                set.MinEnergyMwh,
                set.MaxEnergyMwh,
                set.Vertices
            )
            {
                StorePlacement = set.StorePlacement is var (translationMw, scale)
                    ? new StorePlacement(translationMw, scale)
                    : null,
            },
            new AwardStatement(vpp.Statement.CapacityPayment, vpp.Statement.ExpectedDeploymentPayment)
        )
        {
            Revision = result.Correction?.Revision,
            ContingencyMw = vpp.ContingencyMw,
        };
    }

    private static IMessage ToMessage(DayTerms day, int round, SolverSettings solver, VppRequest request) =>
        request switch
        {
            FirstOfferRequest => new OfferSet(
                day,
                round,
                RulesFor(request.Vpp, solver),
                solver.Start == NegotiationStart.Cold && solver.Method is not (Method.Volume or Method.Firm)
                    ? SetGoal.Baseline
                    : SetGoal.Largest,
                WantsEnvelope: solver.Method == Method.Refined
            )
            {
                WantsStores = solver.Method == Method.Firm || solver.RehearsalDays > 0,
                AwardsRestOnStores = solver.Method == Method.Firm,
            },
            NearestOfferRequest(var vpp, var target, var scaleWeight, IsOfStores: true) => new OfferSet(
                day,
                round,
                RulesFor(vpp, solver),
                SetGoal.Largest
            )
            {
                StoreTarget = new SetTarget(target.TranslationMw, target.Scale, scaleWeight),
                AwardsRestOnStores = true,
            },
            NearestOfferRequest(var vpp, var target, var scaleWeight, _) => new OfferSet(
                day,
                round,
                RulesFor(vpp, solver),
                SetGoal.Nearest,
                new SetTarget(target.TranslationMw, target.Scale, scaleWeight)
            ),
            RefinementRequest(_, var trialsMw, var spareVertices) => new RefineSet(day, round, trialsMw, spareVertices),
            _ => throw new ArgumentException($"No message carries a {request.GetType().Name}.", nameof(request)),
        };

    private static SetRules RulesFor(Vpp vpp, SolverSettings solver) =>
        new(
            Enum.Parse<SetShape>(vpp.BaseSet.Shape.ToString()),
            // Only shares can be followed period by period.
            solver.Method == Method.Firm
                ? SetCertificate.Shares
                : Enum.Parse<SetCertificate>(solver.Certificate.ToString()),
            solver.GroupSize,
            vpp.BaseSet.Hours
        );
}
