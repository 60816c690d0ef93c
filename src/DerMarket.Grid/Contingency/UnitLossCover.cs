using DerMarket.Core.Optimization;
using DerMarket.Grid.Dispatching;
using DerMarket.Grid.Periods;

namespace DerMarket.Grid.Contingency;

/// <summary>How one period's contingency reserve covers the loss of a unit.</summary>
/// <param name="LossMw">The greatest loss that it is to cover.</param>
/// <param name="LackMw">By how much it falls short, for the worst loss of a schedule.</param>
/// <param name="DeployedLackMw">The same in the worst scenario, where a unit may be deployed up.</param>
/// <param name="Price">What one more MW would have saved in an hour.</param>
internal sealed record PeriodCover(double LossMw, double LackMw, double DeployedLackMw, double Price);

/// <summary>Contingency reserve in one period of a dispatch. Each island of the network covers its own units.</summary>
internal sealed class UnitLossCover
{
    private readonly PowerSystem _system;
    private readonly LinearExpression[] _reserveMw;
    private readonly IslandCover[] _islands;

    /// <param name="at">The period in the day, and its place in the dispatch.</param>
    /// <param name="offeredMw">The least and the most that may be bought from a provider.</param>
    public UnitLossCover(
        PowerSystem system,
        ContingencyRules rules,
        StochasticDispatch dispatch,
        (int Period, int Place) at,
        Func<Provider, PowerRange> offeredMw
    )
    {
        var (hours, network) = (system.Horizon.PeriodHours, system.NetworkIn(at.Period));
        _system = system;
        _reserveMw = Array.ConvertAll(system.Providers, provider =>
            offeredMw(provider) is (var leastMw, > 0 and var mostMw)
                ? dispatch.Model.AddVariable(leastMw, mostMw, hours * provider.PricesIn(at.Period).ContingencyCapacity)
                : default(LinearExpression)
        );
        var sellers = system.Providers.Where(provider => offeredMw(provider).MostMw > 0).ToLookup(IslandOf);
        _islands =
        [
            .. from unit in system.Units
            where unit.In(at.Period) is { IsOn: true, MaxMw: > 0 }
            group unit by IslandOf(unit) into running
            select new IslandCover(
                system,
                rules,
                dispatch,
                at,
                [.. running],
                sellers[running.Key].ToDictionary(one => one, one => this[one])
            ),
        ];

        int IslandOf(Provider provider) => network.IslandOf(provider.Bus);
    }

    public LinearExpression this[Provider provider] => _reserveMw[provider.Index];

    public double AwardMw(Provider provider, LpSolution solution) => WithoutRoundOff(solution[this[provider]]);

    /// <summary>Each figure is the greatest of any island.</summary>
    public PeriodCover Read(LpSolution solution)
    {
        var covers = _islands.Select(island => island.Read(solution)).Append(new PeriodCover(0, 0, 0, 0)).ToArray();
        return new PeriodCover(
            covers.Max(one => one.LossMw),
            WithoutRoundOff(covers.Max(one => one.LackMw)),
            WithoutRoundOff(covers.Max(one => one.DeployedLackMw)),
            covers.Max(one => one.Price)
        );
    }

    private double WithoutRoundOff(double mw) => mw > 100 * _system.ToleranceMw ? mw : 0;
}
