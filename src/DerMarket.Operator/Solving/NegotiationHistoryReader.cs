using System.Collections.Immutable;
using DerMarket.Contracts;
using DerMarket.Core.Sets;
using DerMarket.Grid.Clearing;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Negotiation;
using DerMarket.Operator.Clearings;
using DerMarket.Operator.Storage;

namespace DerMarket.Operator.Solving;

/// <summary>Reads a day's history from its journal. It reads only the rounds that it has not seen closed.</summary>
internal sealed class NegotiationHistoryReader(MarketDay inputs)
{
    private readonly List<SetOffered> _offers = [];
    private readonly List<SetRefined> _refinements = [];
    private readonly List<MissedRound> _misses = [];
    private BaselineAnnounced[]? _baselines;
    private string[]? _sizeJumps;
    private ImmutableDictionary<string, string> _checkpoints = [];
    private int _unread;

    public async Task<NegotiationHistory> ReadAsync(
        IClearingRepository repository,
        ClearingSagaInstance clearing,
        CancellationToken cancellation
    )
    {
        var date = inputs.DeliveryDate;
        var round = clearing.Round;
        _baselines ??= await Journal.Baselines.ReadAsync(repository, date, cancellation);
        _sizeJumps ??= await SizeJumps.WarningsAsync(repository, clearing, cancellation);
        var offers = await Journal.Offers.ReadAsync(repository, date, cancellation, _unread);
        var refinements = await Journal.Refinements.ReadAsync(repository, date, cancellation, _unread);
        var misses = await Journal.MissedRounds.ReadAsync(repository, date, cancellation, _unread);
        var admmStates = await Journal.AdmmStates.ReadAsync(repository, date, cancellation, round - 1);
        var reports = await Journal.Reports.ReadAsync(repository, date, cancellation);
        var blames = await Journal.Blames.ReadAsync(repository, date, cancellation);
        foreach (var kind in Journal.Checkpoints.Where(kind => !_checkpoints.ContainsKey(kind.Name)))
        {
            if (await kind.FindAsync(repository, date, cancellation) is { } text)
            {
                _checkpoints = _checkpoints.Add(kind.Name, text);
            }
        }

        _offers.AddRange(offers.Where(offer => offer.Round <= round));
        _refinements.AddRange(refinements.Where(refined => refined.Round <= round));
        _misses.AddRange(misses.Where(miss => miss.Round <= round));
        _unread = round + 1;
        return new NegotiationHistory(
            inputs,
            clearing.State,
            round,
            [.. inputs.Market.Vpps.Select(HistoryOf).OfType<VppOfferHistory>()]
        )
        {
            AdmmStates = admmStates.FirstOrDefault() ?? [],
            Reports = reports,
            Checkpoints = _checkpoints,
            Warnings = [.. Warnings(), .. _sizeJumps],
            SetAside = [.. _misses.Where(miss => miss.IsTooSlow).Select(miss => miss.VppId).Distinct()],
            Unsolvable = [.. blames.Where(one => one.ClearingId == clearing.Day.ClearingId).Select(one => one.VppId)],
            Cause = clearing.Cause,
        };
    }

    /// <summary>A warning for each VPP that did not take part throughout.</summary>
    private IEnumerable<string> Warnings()
    {
        foreach (var vpp in inputs.Market.Vpps)
        {
            var misses = _misses.FindAll(miss => miss.VppId == vpp.Id);
            var reason = misses.FindLast(miss => miss.Reason is not null) is { } declined
                ? $" It said: {declined.Reason}"
                : "";
            reason += misses.Find(miss => miss.IsTooSlow) is { } slow
                ? $" It had held up the others too long, so from round {slow.Round} on they did not wait for it."
                : "";
            if (misses.Count > 0)
            {
                yield return HistoryOf(vpp) switch
                {
                    null => $"{vpp.Id} announced neither a baseline nor a set, and is left out.",
                    { Offers: null } =>
                        $"{vpp.Id} offered no set. It is held at its announced baseline and has no award.",
                    { Offers.IsCurrent: false } =>
                        $"{vpp.Id} gave no set after round {LastAnsweredRound(vpp)}. Its set from that round stands.",
                    _ => $"{vpp.Id} missed {misses.Count} of the rounds, from round {misses[0].Round}, and rejoined.",
                } + reason;
            }
        }
    }

    private VppOfferHistory? HistoryOf(Vpp vpp)
    {
        var offers = _offers.FindAll(offer => offer.VppId == vpp.Id);
        if (offers is not [.., var last])
        {
            return Array.Find(_baselines ?? [], announced => announced.VppId == vpp.Id) is { } only
                ? new VppOfferHistory(vpp, only.BaselineMw, null)
                : null;
        }

        var answered = LastAnsweredRound(vpp);
        var stores = offers[0].Stores?.Select(StoreMapping.ToStore).ToArray();
        var storePlacements = offers
            .Select(offer => offer.StorePlacement)
            .OfType<StorePlacement>()
            .Select(placement => new SetPlacement(placement.TranslationMw, placement.Scale))
            .Prepend(new SetPlacement(last.Fleet.BaselineMw, 1));
        return new VppOfferHistory(
            vpp,
            last.Fleet.BaselineMw,
            new CertifiedOffers(
                new BaseSet(last.Fleet.Widths, last.Fleet.Hours, inputs.Horizon.PeriodHours),
                last.Fleet.RangeMw,
                offers.ConvertAll(offer => new SetPlacement(offer.TranslationMw, offer.Scale)),
                IsCurrent: !_misses.Exists(miss => miss.VppId == vpp.Id && miss.Round > answered)
            )
            {
                Stores = stores,
                StorePlacements =
                    stores is not null && inputs.Market.Solver.Method == Method.Firm ? [.. storePlacements] : null,
                Envelope = offers
                    .Select(offer => offer.Envelope)
                    .OfType<EnergyEnvelope>()
                    .Select(envelope => new IntervalEnergyBounds(envelope.LeastMwh, envelope.MostMwh))
                    .FirstOrDefault(),
                Answers = _refinements
                    .FindAll(refined => refined.VppId == vpp.Id)
                    .ConvertAll(refined => new VppProfilesAndCuts(
                        refined.Round,
                        refined.ProfilesMw,
                        Array.ConvertAll(refined.Cuts, cut => new CuttingPlane(cut.Normal, cut.BoundMw)),
                        refined.SpareMw
                    )),
            }
        );
    }

    private int LastAnsweredRound(Vpp vpp) =>
        _offers.Concat<IAnswer>(_refinements).Where(answer => answer.VppId == vpp.Id).Max(answer => answer.Round);
}
