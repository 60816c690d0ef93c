using DerMarket.Contracts;
using DerMarket.Core;

namespace DerMarket.Tests.Support;

/// <summary>
/// Turns an honest agent's messages into arbitrary well-formed ones: extreme numbers, wrong lengths, old messages
/// again, and bursts. Now and then it declines a round, so that no round has to wait for its deadline.
/// </summary>
internal sealed class ArbitraryAgent(Random random)
{
    private static readonly double[] Factors = [0, 1e-310, 1e-12, 1e-8, 1e-4, 0.3, 3, 100, 3e4, 1e11];

    private readonly List<IMessage> _sent = [];
    private readonly int _outlineSeed = random.Next();

    public IEnumerable<IMessage> InPlaceOf(IMessage honest)
    {
        if (honest is AwardAcknowledged acknowledgement)
        {
            return [acknowledgement with { ShortfallMw = 0 }];
        }

        var changed = Series.Of(random.Next(1, 4), _ => Change(honest));
        var repeated =
            _sent.Count == 0
                ? []
                : Series.Of(random.Next(8) == 0 ? 100 : random.Next(3), _ => _sent[random.Next(_sent.Count)]);
        _sent.AddRange(changed);
        IMessage[] last =
            honest is IAnswer answer && random.Next(3) == 0
                ?
                [
                    new RequestDeclined(
                        answer.VppId,
                        answer.DeliveryDate,
                        answer.ClearingId,
                        answer.Round,
                        new string('x', 100_000)
                    ),
                ]
                : [];
        return [.. repeated, .. changed, .. last];
    }

    private static double Number(double value, Random from) =>
        from.Next(3) == 0 ? Math.Clamp(value * Factors[from.Next(Factors.Length)], -1e12, 1e12) : value;

    private static double[] Values(double[] values, Random from)
    {
        var factor = Number(1, from);
        return from.Next(8) switch
        {
            0 => Array.ConvertAll(values, value => Number(value, from)),
            1 => Array.ConvertAll(values, value => -value),
            _ => Array.ConvertAll(values, value => Math.Clamp(factor * value, -1e12, 1e12)),
        };
    }

    private double[] Values(double[] values) =>
        random.Next(30) == 0 ? new double[random.Next(1000)] : Values(values, random);

    private double[][] Rows(double[][] rows) =>
        random.Next(2) == 0 || Number(1, random) is not (<= 3e4 and var factor)
            ? rows
            : Array.ConvertAll(rows, row => row.Times(factor));

    private IMessage Change(IMessage message) =>
        message switch
        {
            BaselineAnnounced announced => announced with { BaselineMw = Values(announced.BaselineMw) },
            SetOffered offer => Change(offer),
            SetRefined refined => refined with
            {
                ProfilesMw = Rows(refined.ProfilesMw),
                SpareMw = Rows(refined.SpareMw),
                Cuts =
                    random.Next(2) == 0
                        ? []
                        : Array.ConvertAll(refined.Cuts, cut => cut with { BoundMw = Number(cut.BoundMw, random) }),
            },
            _ => message,
        };

    /// <summary>
    /// The outline is changed the same way each time, or every later offer would be refused for that alone.
    /// </summary>
    private SetOffered Change(SetOffered offer)
    {
        var same = new Random(_outlineSeed);
        var fleet = offer.Fleet;
        return offer with
        {
            Round = random.Next(20) == 0 ? random.Next(int.MinValue, int.MaxValue) : offer.Round,
            Fleet = new FleetOutline(
                Values(fleet.BaselineMw, same),
                Array.ConvertAll(fleet.Widths, width => Math.Min(1, Number(width, same))),
                Math.Min(10_000, Number(fleet.Hours, same)),
                Math.Min(1e5, Number(fleet.RangeMw, same))
            ),
            TranslationMw = Values(offer.TranslationMw),
            Scale = Number(offer.Scale, random),
            Envelope = offer.Envelope is { } envelope
                ? new EnergyEnvelope(Rows(envelope.LeastMwh), Rows(envelope.MostMwh))
                : null,
            Stores = offer
                .Stores?.Take(2)
                .Select(store =>
                    store with
                    {
                        OffsetMw = Values(store.OffsetMw),
                        GainMw = Values(store.GainMw),
                        CarryMw = Values(store.CarryMw),
                    }
                )
                .ToArray(),
            StorePlacement = offer.StorePlacement is { } placement
                ? new StorePlacement(Values(placement.TranslationMw), Number(placement.Scale, random))
                : null,
        };
    }
}
