using DerMarket.Contracts;
using DerMarket.Core.Sets;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Negotiation;
using DerMarket.Grid.Results;
using DerMarket.Operator.Storage;

namespace DerMarket.Operator.Solving;

/// <summary>What the journal says of a negotiation so far. It reads only the rounds that it has not seen closed.</summary>
internal sealed class NegotiationHistory(MarketDay inputs)
{
    private readonly List<SetOffered> _offers = [];
    private readonly List<SetRefined> _refinements = [];
    private readonly List<MissedRound> _misses = [];
    private BaselineAnnounced[]? _baselines;
    private int _unread;

    public MarketDay Inputs => inputs;

    /// <summary>The operator's stances after the round before.</summary>
    public Dictionary<string, AdmmState> Stances { get; private set; } = [];

    /// <summary>Of the rounds that are solved.</summary>
    public RoundReport[] Reports { get; private set; } = [];

    /// <summary>Null until refinement has begun.</summary>
    public ClearingResult? Seed { get; private set; }

    /// <summary>The VPPs that have given at least a baseline, in the market's order.</summary>
    public VppOfferHistory[] Bidders { get; private set; } = [];

    public async Task ReadAsync(IClearingStore store, int round, CancellationToken cancellation)
    {
        var date = inputs.DeliveryDate;
        _baselines ??= await Journal.Baselines.ReadAsync(store, date, cancellation);
        var offers = await Journal.Offers.ReadAsync(store, date, cancellation, _unread);
        var refinements = await Journal.Refinements.ReadAsync(store, date, cancellation, _unread);
        var misses = await Journal.MissedRounds.ReadAsync(store, date, cancellation, _unread);
        Stances = (await Journal.AdmmStates.ReadAsync(store, date, cancellation, round - 1)).FirstOrDefault() ?? [];
        Reports = await Journal.Reports.ReadAsync(store, date, cancellation);
        Seed ??= (await Journal.RefinementStart.ReadAsync(store, date, cancellation)).Select(ClearingResult.FromJson).SingleOrDefault();

        _offers.AddRange(offers.Where(offer => offer.Round <= round));
        _refinements.AddRange(refinements.Where(refined => refined.Round <= round));
        _misses.AddRange(misses.Where(miss => miss.Round <= round));
        _unread = round + 1;
        Bidders = [.. inputs.Market.Vpps.Select(BidderOf).OfType<VppOfferHistory>()];
    }

    /// <summary>One for each VPP that did not take part throughout.</summary>
    public IEnumerable<string> Warnings()
    {
        foreach (var vpp in inputs.Market.Vpps)
        {
            var misses = _misses.FindAll(miss => miss.VppId == vpp.Id);
            var reason = misses.FindLast(miss => miss.Reason is not null) is { } declined ? $" It said: {declined.Reason}" : "";
            if (misses.Count > 0)
            {
                yield return BidderOf(vpp) switch
                {
                    null => $"{vpp.Id} announced neither a baseline nor a set, and is left out.",
                    { Offers: null } => $"{vpp.Id} offered no set. It is held at its announced baseline and has no award.",
                    { Offers.IsCurrent: false } => $"{vpp.Id} gave no set after round {LastAnsweredRound(vpp)}. Its set from that round stands.",
                    _ => $"{vpp.Id} missed {misses.Count} of the rounds, from round {misses[0].Round}, and rejoined.",
                } + reason;
            }
        }
    }

    private VppOfferHistory? BidderOf(Vpp vpp)
    {
        var offers = _offers.FindAll(offer => offer.VppId == vpp.Id);
        if (offers is not [.., var last])
        {
            return Array.Find(_baselines ?? [], announced => announced.VppId == vpp.Id) is { } only ? new VppOfferHistory(vpp, only.BaselineMw, null) : null;
        }

        var answered = LastAnsweredRound(vpp);
        return new VppOfferHistory(vpp, last.Fleet.BaselineMw, new CertifiedOffers(
            new BaseSet(last.Fleet.Widths, last.Fleet.Hours, inputs.Horizon.PeriodHours),
            last.Fleet.RangeMw,
            offers.ConvertAll(offer => new SetPlacement(offer.TranslationMw, offer.Scale)),
            IsCurrent: !_misses.Exists(miss => miss.VppId == vpp.Id && miss.Round > answered))
        {
            Envelope = offers.Select(offer => offer.Envelope).OfType<EnergyEnvelope>().Select(envelope => new IntervalEnergyBounds(envelope.LeastMwh, envelope.MostMwh)).FirstOrDefault(),
            Answers = _refinements.FindAll(refined => refined.VppId == vpp.Id).ConvertAll(refined =>
                new RefinementAnswer(refined.Round, refined.ProfilesMw, Array.ConvertAll(refined.Cuts, cut => new CuttingPlane(cut.Normal, cut.BoundMw)), refined.SpareMw)),
        });
    }

    private int LastAnsweredRound(Vpp vpp) => _offers.Concat<IAnswer>(_refinements).Where(answer => answer.VppId == vpp.Id).Max(answer => answer.Round);
}
