using DerMarket.Grid.Markets;

namespace DerMarket.Grid.Periods;

/// <summary>The capacity of one product that was bought from one provider.</summary>
internal readonly record struct Award(Provider Provider, Product Product, double Mw);

/// <summary>What was decided day-ahead for one period: each provider's schedule, and its awards around that.</summary>
internal sealed class PeriodAwards
{
    private static readonly Product[] Products = Enum.GetValues<Product>();

    private readonly Provider[] _providers;
    private readonly double[] _scheduledMw;
    private readonly double[][] _awardedMw;

    /// <param name="scheduleMw">A unit's output. A VPP's schedule is its baseline.</param>
    public PeriodAwards(
        PowerSystem system,
        int period,
        Func<UnitProvider, double> scheduleMw,
        Func<Provider, Product, double> awardMw
    )
    {
        Period = period;
        _providers = system.Providers;
        _scheduledMw = system.ByProvider(scheduleMw, vpp => -vpp.BaselineMw[period]);
        _awardedMw = Array.ConvertAll(Products, product =>
            Array.ConvertAll(_providers, provider => awardMw(provider, product))
        );
    }

    public int Period { get; }

    /// <summary>The awarded MW.</summary>
    public double this[Provider provider, Product product] => _awardedMw[(int)product][provider.Index];

    /// <summary>What the provider injects when it is not called.</summary>
    public double ScheduledMw(Provider provider) => _scheduledMw[provider.Index];

    /// <summary>The awards of a product, without the empty ones.</summary>
    public IEnumerable<Award> Of(Product product) =>
        _providers.Select(provider => new Award(provider, product, this[provider, product])).Where(one => one.Mw > 0);

    public double CapacityCostPerHour() =>
        _providers.Sum(provider => provider.PricesIn(Period).Capacity.Dot(UpDown.Of(one => this[provider, one])));
}
