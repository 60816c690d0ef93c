using DerMarket.Contracts;
using DerMarket.Core.Sets;
using DerMarket.Fleets;
using DerMarket.Fleets.Certificates;

namespace DerMarket.Agent.Days;

/// <summary>An agent's side of one negotiation. It is only a cache: after a restart it is rebuilt from the frozen fleet.</summary>
internal sealed class DaySession : IDisposable
{
    private readonly string _vppId;
    private readonly FleetOutline _outline;
    private readonly ICertificate _certificate;

    public DaySession(string vppId, DayTerms day, Fleet fleet, SetRules rules)
    {
        (_vppId, Day, Fleet) = (vppId, day, fleet);
        var baseSet = fleet.DrawBaseSet(new BaseSetOptions { Shape = Enum.Parse<BaseSetShape>(rules.Shape.ToString()), Hours = rules.Hours });
        _outline = new FleetOutline(fleet.BaselineMw, baseSet.Widths, baseSet.Hours, fleet.RangeMw.Max());
        _certificate = Certificate.Create(Enum.Parse<CertificateKind>(rules.Certificate.ToString()), fleet, baseSet, rules.GroupSize);
    }

    public DayTerms Day { get; }

    public Fleet Fleet { get; }

    /// <summary>Kept, so that a repeated request gets the same answer and disturbs nothing.</summary>
    public IAnswer? LastAnswer { get; set; }

    public SetOffered Offer(OfferSet request, CancellationToken cancellation)
    {
        var placement = request switch
        {
            { Goal: SetGoal.Nearest, Target: { } target } => _certificate.Nearest(new Placement(target.TranslationMw, target.Scale), target.ScaleWeight, cancellation),
            { Goal: SetGoal.Largest } => _certificate.Largest(cancellation),
            _ => Placement.At(Fleet.BaselineMw),
        };
        return new SetOffered(_vppId, Day.DeliveryDate, Day.ClearingId, request.Round, _outline, placement.TranslationMw, placement.Scale);
    }

    public void Dispose() => _certificate.Dispose();
}
