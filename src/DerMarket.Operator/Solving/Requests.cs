using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Core.Sets;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Negotiation;
using DerMarket.Grid.Results;

namespace DerMarket.Operator.Solving;

/// <summary>The operator's messages to one agent. None says anything about another.</summary>
internal static class Requests
{
    public static OfferSet FirstSet(DayTerms day, int round, Vpp vpp, SolverSettings solver) =>
        new(
            day,
            round,
            RulesFor(vpp, solver),
            solver.Start == NegotiationStart.Cold && solver.Method != Method.Volume ? SetGoal.Baseline : SetGoal.Largest,
            WantsEnvelope: solver.Method == Method.Refined);

    public static OfferSet NearestSet(DayTerms day, int round, Bidder bidder, SolverSettings solver, Stance stance)
    {
        var target = Placement.FromCoordinates(stance.Target(), bidder.BaselineMw);
        return new OfferSet(day, round, RulesFor(bidder.Vpp, solver), SetGoal.Nearest, new SetTarget(target.TranslationMw, target.Scale, stance.ScaleWeight));
    }

    /// <summary>Spare vertices are asked for once.</summary>
    public static RefineSet Refinement(DayTerms day, int round, Bidder bidder, double[][] wishesMw) =>
        new(day, round, wishesMw, bidder.Offers!.Answers.Count == 0 ? Limits.Vertices : 0);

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
