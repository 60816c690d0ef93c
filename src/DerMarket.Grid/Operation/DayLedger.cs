using DerMarket.Grid.Markets;
using DerMarket.Grid.Periods;

namespace DerMarket.Grid.Operation;

/// <summary>What the periods of one day have deployed, shed and curtailed so far, and what that has cost.</summary>
internal sealed class DayLedger(PowerSystem system)
{
    private readonly double[][] _deployedMwh = ByProductAndProvider(system);
    private readonly double[][] _payments = ByProductAndProvider(system);

    /// <summary>The energy that ranges have forced beyond the awards.</summary>
    public double OutsideAwardsMwh { get; private set; }

    public double SheddingMwh { get; private set; }

    public double CurtailmentMwh { get; private set; }

    public double ImbalanceMwh { get; private set; }

    public double DeployedMwh(Provider provider, Product product) => _deployedMwh[(int)product][provider.Index];

    /// <summary>What that energy earns, at each period's own price.</summary>
    public double Payment(Provider provider, Product product) => _payments[(int)product][provider.Index];

    public double Cost()
    {
        var market = system.Day.Market;
        return _payments.Sum(product => product.Sum())
            + (market.LoadSheddingPrice * SheddingMwh)
            + (market.CurtailmentPrice * CurtailmentMwh)
            + (market.ImbalancePrice * ImbalanceMwh);
    }

    public void Book(PeriodAwards awards, PeriodDispatch dispatch)
    {
        var hours = system.Horizon.PeriodHours;
        foreach (var provider in system.Providers)
        {
            var (product, mw) = dispatch.DeploymentOf(provider, awards);
            if (mw == 0)
            {
                continue;
            }

            _deployedMwh[(int)product][provider.Index] += hours * mw;
            _payments[(int)product][provider.Index] +=
                hours * mw * provider.PricesIn(awards.Period).Deployment[product];
            var outsideMw = mw - awards[provider, product];
            OutsideAwardsMwh += outsideMw > system.ToleranceMw ? hours * outsideMw : 0;
        }

        if (dispatch.Emergencies.Length > 0)
        {
            SheddingMwh += hours * dispatch.TotalMw(EmergencyKind.Shedding);
            CurtailmentMwh += hours * dispatch.TotalMw(EmergencyKind.Curtailment);
            ImbalanceMwh += hours * dispatch.TotalMw(EmergencyKind.Imbalance);
        }
    }

    private static double[][] ByProductAndProvider(PowerSystem system) =>
        Array.ConvertAll(Enum.GetValues<Product>(), _ => new double[system.Providers.Length]);
}
