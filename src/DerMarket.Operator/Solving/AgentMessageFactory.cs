using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Core.Sets;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Negotiation;
using DerMarket.Grid.Results;

namespace DerMarket.Operator.Solving;

/// <summary>The operator's messages to one agent. None says anything about another.</summary>
internal static class AgentMessageFactory
{
    public static OfferSet FirstSet(DayTerms day, int round, Vpp vpp, SolverSettings solver) =>
        new(
            day,
            round,
            RulesFor(vpp, solver),
            solver.Start == NegotiationStart.Cold && solver.Method != Method.Volume ? SetGoal.Baseline : SetGoal.Largest,
            WantsEnvelope: solver.Method == Method.Refined);

    public static OfferSet NearestSet(DayTerms day, int round, VppOfferHistory history, SolverSettings solver, AdmmState state)
    {
        var target = SetPlacement.FromCoordinates(state.Target(), history.BaselineMw);
        return new OfferSet(day, round, RulesFor(history.Vpp, solver), SetGoal.Nearest, new SetTarget(target.TranslationMw, target.Scale, state.ScaleWeight));
    }

    /// <summary>Spare vertices are asked for once.</summary>
    public static RefineSet Refinement(DayTerms day, int round, VppOfferHistory history, double[][] wishesMw) =>
        new(day, round, wishesMw, history.Offers!.Answers.Count == 0 ? InputLimits.Vertices : 0);

    public static AwardPublished Award(DayTerms day, ClearingResult result, VppResult vpp)
    {
        var set = vpp.Set!;
        return new AwardPublished(
            day,
            vpp.BaselineMw,
            vpp.UpMw,
            vpp.DownMw,
            [.. result.Scenarios.Select((name, s) => new ScenarioCall(name, result.Probabilities[s], vpp.ScenarioMw[s]))],
            new PublishedSet(set.Scale, set.TranslationMw, set.MinPowerMw, set.MaxPowerMw, set.MinEnergyMwh, set.MaxEnergyMwh, set.Vertices),
            new AwardStatement(vpp.Statement.CapacityPayment, vpp.Statement.ExpectedDeploymentPayment));
    }

    private static SetRules RulesFor(Vpp vpp, SolverSettings solver) => new(
        Enum.Parse<SetShape>(vpp.BaseSet.Shape.ToString()), Enum.Parse<SetCertificate>(solver.Certificate.ToString()), solver.GroupSize, vpp.BaseSet.Hours);
}
