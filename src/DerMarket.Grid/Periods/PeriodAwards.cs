using DerMarket.Grid.Markets;
using DerMarket.Grid.StoredEnergy;

namespace DerMarket.Grid.Periods;

/// <summary>The capacity of one product that was bought from one provider.</summary>
internal readonly record struct Award(Provider Provider, Product Product, double Mw);

/// <summary>How a period's dispatch looks after a VPP's stored energy.</summary>
/// <param name="FloorFill">Ordinary calls leave its stores this full, for the sake of its contingency reserve.</param>
/// <param name="Value">Null if it is called by its bid alone.</param>
internal readonly record struct StorePolicy(double FloorFill, EnergyValue? Value)
{
    /// <summary>The part of a VPP's range of injection that keeps the floor.</summary>
    public PowerRange Narrowed(VppProvider vpp, SystemState state) =>
        state.RangeOf(vpp) is var range && FloorFill > 0
            ? range with
            {
                MostMw = range.Nearest(-vpp.Set.CallTo(state.Period, state.FillsOf(vpp), FloorFill)),
            }
            : range;
}

/// <summary>What is in force in one period: each provider's schedule, and its awards around that.</summary>
internal sealed class PeriodAwards
{
    private static readonly Product[] Products = Enum.GetValues<Product>();

    private readonly Provider[] _providers;
    private readonly double[] _scheduledMw;
    private readonly double[][] _awardedMw;
    private readonly StorePolicy[] _policies;

    /// <param name="scheduleMw">A unit's output. A VPP's schedule is its baseline.</param>
    public PeriodAwards(
        PowerSystem system,
        int period,
        Func<UnitProvider, double> scheduleMw,
        Func<Provider, Product, double> awardMw,
        Func<VppProvider, StorePolicy> policyOf
    )
    {
        Period = period;
        _providers = system.Providers;
        _scheduledMw = system.ByProvider(scheduleMw, vpp => -vpp.BaselineMw[period]);
        _awardedMw = Array.ConvertAll(Products, product =>
            Array.ConvertAll(_providers, provider => awardMw(provider, product))
        );
        _policies = system.ByProvider(_ => default, policyOf);
    }

    public int Period { get; }

    /// <summary>Whether a unit cannot give its schedule any more, so that contingency reserve is called.</summary>
    public bool HasLostUnit { get; init; }

    /// <summary>The awarded MW.</summary>
    public double this[Provider provider, Product product] => _awardedMw[(int)product][provider.Index];

    /// <summary>What the provider injects when it is not called.</summary>
    public double ScheduledMw(Provider provider) => _scheduledMw[provider.Index];

    public StorePolicy PolicyOf(VppProvider vpp) => _policies[vpp.Index];

    /// <summary>By what the VPP injects. After the loss of a unit, no battery is recharged or spared.</summary>
    public PriceSteps EnergyValuesOf(VppProvider vpp, SystemState state, double errorMw) =>
        EnergyValue.StepsOf(HasLostUnit ? null : PolicyOf(vpp).Value, vpp, state, errorMw);

    /// <summary>The awards of a product, without the empty ones.</summary>
    public IEnumerable<Award> Of(Product product) =>
        _providers.Select(provider => new Award(provider, product, this[provider, product])).Where(one => one.Mw > 0);

    /// <summary>What is left of a provider's range for ordinary calls, beside its contingency reserve.</summary>
    public PowerRange OrdinaryRangeOf(Provider provider, SystemState state)
    {
        var range = state.RangeOf(provider);
        var mostMw = range.MostMw - this[provider, Product.Contingency];
        if (provider is VppProvider vpp)
        {
            // A VPP that reports too small a range is not made to draw more for it.
            mostMw = Math.Min(Math.Max(mostMw, ScheduledMw(vpp)), PolicyOf(vpp).Narrowed(vpp, state).MostMw);
        }

        return range with
        {
            MostMw = range.Nearest(mostMw),
        };
    }

    /// <summary>What a VPP must draw beyond its baseline, before anything is deployed by choice.</summary>
    public double ForcedMw(VppProvider vpp, SystemState state) =>
        ScheduledMw(vpp) - (HasLostUnit ? state.RangeOf(vpp) : OrdinaryRangeOf(vpp, state)).Nearest(ScheduledMw(vpp));

    public double CapacityCostPerHour() =>
        _providers.Sum(provider =>
            Products.Sum(product => provider.PricesIn(Period).CapacityOf(product) * this[provider, product])
        );
}
