using DerMarket.Core;
using DerMarket.Grid.Markets;

namespace DerMarket.Grid.Periods;

/// <summary>
/// A period before anything is deployed by choice. Where a provider's range lies wholly outside its award, the range
/// wins. Its arrays are by provider.
/// </summary>
internal sealed class PeriodStart
{
    public PeriodStart(PowerSystem system, PeriodAwards awards, SystemState state, Estimate estimate)
    {
        var (count, network) = (system.Providers.Length, system.NetworkIn(state.Period));
        (Awards, State, Estimate) = (awards, state, estimate);
        (InjectionsMw, LeastMw) = (new double[count], new double[count]);
        (MostMw, HeldBackMw) = (new double[count], new double[count]);
        DeficitsMw = [.. network.ShuntsMw];
        foreach (var provider in system.Providers)
        {
            Place(provider);
            DeficitsMw[network.IslandOf(provider.Bus)] -= InjectionsMw[provider.Index];
        }

        for (var k = 0; k < network.Injections.Length; k++)
        {
            DeficitsMw.AddMultiple(-estimate.SeriesMw[k], network.Injections[k].IslandsMw);
        }
    }

    public PeriodAwards Awards { get; }

    public SystemState State { get; }

    public Estimate Estimate { get; }

    /// <summary>Its schedule, or the nearest power in its range.</summary>
    public double[] InjectionsMw { get; }

    /// <summary>With <see cref="MostMw"/>, what award and range allow.</summary>
    public double[] LeastMw { get; }

    public double[] MostMw { get; }

    /// <summary>The reserve beyond that, which is used only in place of shedding.</summary>
    public double[] HeldBackMw { get; }

    /// <summary>By island: the power that is missing.</summary>
    public double[] DeficitsMw { get; }

    private void Place(Provider provider)
    {
        var (i, scheduledMw) = (provider.Index, Awards.ScheduledMw(provider));
        var (upMw, contingencyMw) = (Awards[provider, Product.Up], Awards[provider, Product.Contingency]);
        var (whole, range) = (State.RangeOf(provider), Awards.OrdinaryRangeOf(provider, State));
        MostMw[i] = range.Nearest(scheduledMw + upMw);
        if (Awards.HasLostUnit)
        {
            MostMw[i] = whole.Nearest(Math.Max(MostMw[i], scheduledMw) + contingencyMw);
            range = whole;
        }

        InjectionsMw[i] = range.Nearest(scheduledMw);
        LeastMw[i] = range.Nearest(scheduledMw - Awards[provider, Product.Down]);
        HeldBackMw[i] =
            provider is UnitProvider
                ? whole.MostMw - range.MostMw
                : whole.Nearest(scheduledMw + upMw + contingencyMw) - MostMw[i];
    }
}
