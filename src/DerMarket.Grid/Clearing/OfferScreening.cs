using DerMarket.Core;
using DerMarket.Core.Days;
using DerMarket.Core.Sets;
using DerMarket.Grid.Clearing.Phases;
using DerMarket.Grid.Negotiation;
using DerMarket.Grid.Results;

namespace DerMarket.Grid.Clearing;

/// <summary>
/// Keeps offers that are well-formed, but that cannot be true or cannot be solved, from harming other VPPs.
/// </summary>
internal static class OfferScreening
{
    /// <summary>A milliwatt. A smaller range cannot serve as the negotiation's unit of power.</summary>
    private const double MinRangeMw = 1e-9;

    /// <summary>The history as the solvers may see it. Each VPP that it holds back is named in the warnings.</summary>
    public static NegotiationHistory Apply(NegotiationHistory history)
    {
        var start = history.Find(RefinementPhase.Start);
        var screened = Array.ConvertAll(history.Vpps, Screen);
        var faulty = Array.FindAll(screened, one => one.Fault is not null);
        return history with
        {
            Vpps = Array.ConvertAll(screened, one => one.Vpp),
            Warnings = [.. history.Warnings, .. faulty.Select(one => $"{one.Vpp.Vpp.Id} {one.Fault}")],
            SetAside = [.. history.SetAside, .. faulty.Select(one => one.Vpp.Vpp.Id)],
        };

        (VppOfferHistory Vpp, string? Fault) Screen(VppOfferHistory vpp) =>
            vpp.Offers switch
            {
                null => (vpp, null),
                _ when history.Inputs.UncalledVpps?.Contains(vpp.Vpp.Id) == true => (
                    vpp with
                    {
                        Offers = null,
                    },
                    "takes no activations. It is held at its baseline and has no award."
                ),
                { RangeMw: > 0 and < MinRangeMw } => (
                    vpp with
                    {
                        Offers = null,
                    },
                    "offered a range of less than a milliwatt. It is held at its baseline and has no award."
                ),
                _ when history.Unsolvable.Contains(vpp.Vpp.Id) => (
                    vpp with
                    {
                        Offers = null,
                    },
                    "offered a set on which the solver failed. It is held at its baseline and has no award."
                ),
                _ when WithoutUntrueEnvelope(vpp, start, history.Inputs.Horizon) is var held && held != vpp => (
                    held,
                    "gave an envelope or cuts that exclude its own baseline or offers, so its set is not refined."
                ),
                _ => (vpp, null),
            };
    }

    /// <param name="start">The dispatch that refinement starts from, once there is one.</param>
    public static VppOfferHistory WithoutUntrueEnvelope(VppOfferHistory vpp, ClearingResult? start, Horizon horizon)
    {
        var callsMw = start?.Vpps.FirstOrDefault(one => one.Id == vpp.Vpp.Id)?.ScenarioMw ?? [];
        return
            vpp.Offers is { Envelope: { } envelope } offers
            && Contradicts(offers, envelope, [vpp.BaselineMw, .. callsMw], horizon.PeriodHours)
            ? vpp with
            {
                Offers = offers with { Envelope = null, Answers = [] },
            }
            : vpp;
    }

    /// <summary>
    /// If no deliverable profile is excluded, the outer dispatch cannot cost more than the inner one.
    /// </summary>
    private static bool Contradicts(
        CertifiedOffers offers,
        IntervalEnergyBounds envelope,
        double[][] deliverableMw,
        double periodHours
    )
    {
        var cuts = offers.Answers.SelectMany(answer => answer.Cuts).ToArray();
        return deliverableMw.Concat(offers.Answers.SelectMany(answer => answer.ProfilesMw)).Any(IsExcluded);

        bool IsExcluded(double[] profileMw)
        {
            var toleranceMw = (1e-6 * (profileMw.Norm() + offers.RangeMw)) + 1e-9;
            return envelope.ExcessMwh(profileMw, periodHours) > toleranceMw * periodHours * profileMw.Length
                || cuts.Any(cut => cut.Normal.Dot(profileMw) > cut.Bound + (toleranceMw * profileMw.Length));
        }
    }
}
