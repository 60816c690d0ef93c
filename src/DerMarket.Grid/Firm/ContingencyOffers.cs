using DerMarket.Grid.Contingency;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Periods;

namespace DerMarket.Grid.Firm;

/// <summary>The contingency reserve that each provider can give in one period, on every sample day.</summary>
internal sealed class ContingencyOffers
{
    private readonly PowerRange[] _offersMw;

    public ContingencyOffers(PowerSystem system, IReadOnlyDictionary<VppProvider, SweptVpp> vpps, Sample[] samples)
    {
        var t = samples[0].State.Period;
        Rules = ContingencyRules.Of(system.Day.Market);
        _offersMw = Rules is null ? new PowerRange[system.Providers.Length] : system.ByProvider(OfUnit, OfVpp);

        PowerRange OfUnit(UnitProvider unit)
        {
            var mw = Rules.OfferMw(unit, t, system.Horizon.Periods);
            var roomsMw = samples
                .Select(one => one.State.AwardableRangeOf(unit))
                .Select(own => own.MostMw - own.LeastMw);
            return new PowerRange(0, mw > 0 && unit.In(t).IsOn ? Math.Min(mw, roomsMw.Min()) : mw);
        }

        PowerRange OfVpp(VppProvider vpp)
        {
            var roomMw = vpp.BaselineMw[t] + samples.Min(one => one.State.RangeOf(vpp).MostMw);
            var mw = Math.Clamp(roomMw, 0, vpps[vpp].OfferMw[t]);

            // Earlier calls may force it below its baseline, and leave less than it has been awarded before.
            var leftMw = samples.Select(one => one.State.RangeOf(vpp)).Min(own => own.MostMw - own.LeastMw);
            return new PowerRange(Math.Min(Math.Clamp(leftMw, 0, mw), vpps[vpp].HeldMw(t, Product.Contingency)), mw);
        }
    }

    /// <summary>Null in a market that buys none.</summary>
    public ContingencyRules? Rules { get; }

    /// <summary>The least and the most that may be bought.</summary>
    public PowerRange Of(Provider provider) => _offersMw[provider.Index];
}
