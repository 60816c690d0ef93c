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
    private BaseSet? _baseSet;
    private IDeliverabilityCertificate? _certificate;
    private SeparationOracle? _oracle;
    private SetPlacement? _largest;
    private StorePlacementProjector? _storeProjector;

    public DayTerms Day => day;

    public Fleet Fleet => fleet;

    /// <summary>Kept, so that a repeated request gets the same answer and disturbs nothing.</summary>
    public IAnswer? LastAnswer { get; set; }

    public SetOffered Offer(OfferSet request, CancellationToken cancellation)
    {
        _baseSet ??= BaseSetSelector.Select(
            fleet,
            new BaseSetOptions
            {
                Shape = Enum.Parse<BaseSetShape>(request.Rules.Shape.ToString()),
                Hours = request.Rules.Hours,
            },
            isRough: request.AwardsRestOnStores
        );
        var outline = new FleetOutline(fleet.BaselineMw, _baseSet.Widths, _baseSet.Hours, fleet.RangeMw.Max());
        var placement = request switch
        {
            { Goal: SetGoal.Nearest, Target: { } target } => Certificate(request.Rules)
                .Nearest(new SetPlacement(target.TranslationMw, target.Scale), target.ScaleWeight, cancellation),
            { Goal: SetGoal.Largest } => Largest(request, cancellation),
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
        _certificate?.Dispose();
        _certificate = null;
    }

    /// <summary>Every round of a firm market asks for it again.</summary>
    private SetPlacement Largest(OfferSet request, CancellationToken cancellation)
    {
        _largest ??= request.AwardsRestOnStores
            ? RoughCertificate.Largest(fleet, _baseSet!)
            : Certificate(request.Rules).Largest(cancellation);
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

    private IDeliverabilityCertificate Certificate(SetRules rules)
    {
        var kind = Enum.Parse<CertificateKind>(rules.Certificate.ToString());
        _certificate ??= CertificateFactory.Create(kind, fleet, _baseSet!, rules.GroupSize);
        return _certificate;
    }
}
