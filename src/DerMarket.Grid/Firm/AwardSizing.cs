using DerMarket.Core;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Periods;

namespace DerMarket.Grid.Firm;

/// <summary>
/// Sizes one period's schedule and awards. A <see cref="SizingProgram"/> chooses them for a few representative samples,
/// and every sample is then dispatched on them, as the real period will be. It counts on quick starts, and not on
/// spare room.
/// </summary>
/// <param name="fineness">Of the <see cref="RepresentativeSamples"/>.</param>
internal sealed class AwardSizing(PowerSystem system, IReadOnlyDictionary<VppProvider, SweptVpp> vpps, double fineness)
{
    /// <summary>
    /// Net load does not show every hard sample, such as one with a local shortage. If emergencies cost more on all
    /// samples than on the representative ones, by this share of the capacity cost, the worst samples join those.
    /// </summary>
    private const double ToleratedShare = 0.1;

    private const int SamplesAddedPerPass = 15;
    private const int MaxPasses = 3;
    private const double SolverRounding = 1e-6;

    /// <param name="samples">All of the same period. One without probability is only dispatched.</param>
    /// <param name="scheduleRange">Narrows a unit's schedule, for the sake of the periods before and after.</param>
    /// <returns>With each sample's dispatch on the awards.</returns>
    public (SizedPeriod Period, PeriodDispatch[] Dispatches) Size(
        Sample[] samples,
        Func<UnitProvider, PowerRange> scheduleRange,
        CancellationToken cancellation
    )
    {
        var single = new HashSet<Sample>();
        var offers = new ContingencyOffers(system, vpps, samples);
        for (var pass = 1; ; pass++)
        {
            var representatives = RepresentativeSamples.Choose(system, samples, single, fineness);
            using var program = new SizingProgram(system, representatives, scheduleRange, vpps, offers);
            var period = CoveringForcedDeployment(program.Solve(cancellation), samples);
            var dispatches = DispatchAll(period.Awards, samples);

            var costs = samples
                .Zip(dispatches)
                .ToDictionary(one => one.First, one => one.Second.EmergencyCostPerHour(system.Day.Market));
            var overlooked =
                samples.Sum(sample => sample.Probability * costs[sample])
                - representatives.Sum(one => one.Probability * costs[one.Sample]);
            var tolerated = (ToleratedShare * period.Awards.CapacityCostPerHour()) + system.ToleranceMw;
            if (pass == MaxPasses || overlooked <= tolerated)
            {
                return (period, dispatches);
            }

            var outside = samples.Except(representatives.Select(one => one.Sample));
            single.UnionWith(outside.OrderByDescending(one => one.Probability * costs[one]).Take(SamplesAddedPerPass));
        }
    }

    private PeriodDispatch[] DispatchAll(PeriodAwards awards, Sample[] samples)
    {
        var dispatcher = new RealTimeDispatcher(system, awards) { UsesSpareRoom = false };
        return ParallelRunner.Of(samples.Length, s => dispatcher.Dispatch(samples[s].State, samples[s].Estimate));
    }

    /// <summary>A range can force a deployment, as when EVs must catch up. Awards cover that in every sample.</summary>
    private SizedPeriod CoveringForcedDeployment(SizedPeriod period, Sample[] samples)
    {
        var awards = period.Awards;
        var highestLeastMw = Array.ConvertAll(system.Providers, _ => double.NegativeInfinity);
        var lowestMostMw = Array.ConvertAll(system.Providers, _ => double.PositiveInfinity);
        foreach (var sample in samples)
        {
            foreach (var provider in system.Providers)
            {
                var (i, range) = (provider.Index, AwardableRange(provider, sample.State));
                highestLeastMw[i] = Math.Max(highestLeastMw[i], range.LeastMw);
                lowestMostMw[i] = Math.Min(lowestMostMw[i], range.MostMw);
            }
        }

        var forced =
            from vpp in system.Vpps
            from product in (Product[])[Product.Up, Product.Down]
            where ForcedMw(vpp, product) > system.ToleranceMw
            where ForcedMw(vpp, product) >= ((1 - SolverRounding) * awards[vpp, product]) - system.ToleranceMw
            select (vpp, product);
        return period with
        {
            Awards = new PeriodAwards(system, awards.Period, awards.ScheduledMw, Covering, awards.PolicyOf),
            Forced = [.. forced],
        };

        PowerRange AwardableRange(Provider provider, SystemState state) =>
            awards.OrdinaryRangeOf(provider, state).Within(state.AwardableRangeOf(provider));

        double Covering(Provider provider, Product product) =>
            ForcedMw(provider, product) is var mw && mw > awards[provider, product] + system.ToleranceMw
                ? mw
                : awards[provider, product];

        double ForcedMw(Provider provider, Product product) =>
            product switch
            {
                Product.Up => highestLeastMw[provider.Index] - awards.ScheduledMw(provider),
                Product.Down => awards.ScheduledMw(provider) - lowestMostMw[provider.Index],
                _ => 0,
            };
    }
}
