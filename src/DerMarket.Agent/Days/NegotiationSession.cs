using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Core.Sets;
using DerMarket.Fleets;
using DerMarket.Fleets.Certificates;
using DerMarket.Fleets.Refinement;
using DerMarket.Fleets.Stores;

namespace DerMarket.Agent.Days;

/// <summary>
/// An agent's side of one negotiation. It is only a cache: after a restart it is rebuilt from the frozen fleet.
/// </summary>
internal sealed class NegotiationSession(string vppId, DayTerms day, Fleet fleet) : IDisposable
{
    private readonly Lazy<FleetStores> _stores = new(() => new FleetStores(fleet));
    private (FleetOutline Outline, IDeliverabilityCertificate Certificate)? _offering;
    private SeparationOracle? _oracle;
    private SetPlacement? _largest;
    private StorePlacementProjector? _storeProjector;

    public DayTerms Day => day;

    public Fleet Fleet => fleet;

    /// <summary>Kept, so that a repeated request gets the same answer and disturbs nothing.</summary>
    public IAnswer? LastAnswer { get; set; }

    public SetOffered Offer(OfferSet request, CancellationToken cancellation)
    {
        _offering ??= Prepare(request.Rules);
        var (outline, certificate) = _offering.Value;
        var placement = request switch
        {
            { Goal: SetGoal.Nearest, Target: { } target } => certificate.Nearest(
                new SetPlacement(target.TranslationMw, target.Scale),
                target.ScaleWeight,
                cancellation
            ),
            { Goal: SetGoal.Largest } => Largest(certificate, cancellation),
            _ => SetPlacement.At(fleet.BaselineMw),
        };
        var envelope = request.WantsEnvelope ? EnergyBoundsCalculator.Of(fleet) : null;
        return new SetOffered(
            vppId,
            day.DeliveryDate,
            day.ClearingId,
            request.Round,
            outline,
            placement.TranslationMw,
            placement.Scale,
            envelope is null ? null : new EnergyEnvelope(envelope.LeastMwh, envelope.MostMwh)
        )
        {
            Stores = request.WantsStores ? _stores.Value.Stores.Describe() : null,
            StorePlacement = request.StoreTarget is { } wanted ? PlaceStores(wanted, cancellation) : null,
        };
    }

    public SetRefined Refine(RefineSet request, CancellationToken cancellation)
    {
        // The certificate has done its work, and its memory serves the responder better.
        Dispose();
        _oracle ??= new SeparationOracle(fleet);
        var answers = Array.ConvertAll(request.WishesMw, trialMw => _oracle.Separate(trialMw, cancellation));
        return new SetRefined(
            vppId,
            day.DeliveryDate,
            day.ClearingId,
            request.Round,
            Array.ConvertAll(answers, answer => answer.NearestMw),
            [.. answers.SelectMany(answer => answer.Cuts).Select(cut => new ProfileCut(cut.Normal, cut.Bound))],
            _oracle.SpareVertices(Math.Min(request.SpareVertices, InputLimits.Vertices))
        );
    }

    public void Dispose()
    {
        _offering?.Certificate.Dispose();
        _offering = null;
    }

    /// <summary>Every round of a firm market asks for it again.</summary>
    private SetPlacement Largest(IDeliverabilityCertificate certificate, CancellationToken cancellation)
    {
        _largest ??= certificate.Largest(cancellation);
        return _largest;
    }

    private StorePlacement PlaceStores(SetTarget target, CancellationToken cancellation)
    {
        _storeProjector ??= new StorePlacementProjector(_stores.Value);
        var (translationMw, scale) = _storeProjector.Nearest(
            new SetPlacement(target.TranslationMw, target.Scale),
            target.ScaleWeight,
            cancellation
        );
        return new StorePlacement(translationMw, scale);
    }

    private (FleetOutline, IDeliverabilityCertificate) Prepare(SetRules rules)
    {
        var baseSet = BaseSetSelector.Select(
            fleet,
            new BaseSetOptions { Shape = Enum.Parse<BaseSetShape>(rules.Shape.ToString()), Hours = rules.Hours }
        );
        return (
            new FleetOutline(fleet.BaselineMw, baseSet.Widths, baseSet.Hours, fleet.RangeMw.Max()),
            CertificateFactory.Create(
                Enum.Parse<CertificateKind>(rules.Certificate.ToString()),
                fleet,
                baseSet,
                rules.GroupSize
            )
        );
    }
}
