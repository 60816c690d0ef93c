using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Core.Sets;
using DerMarket.Operator.Sagas;
using DerMarket.Operator.Solving;

namespace DerMarket.Operator.Clearings;

/// <summary>What an agent's message must meet before any solver sees it.</summary>
internal static class AnswerValidator
{
    public static readonly Receipt UnknownClearing = Receipt.Ignored("the clearing is unknown or was replaced");

    /// <summary>Why the message does not fit the day, or null.</summary>
    public static Receipt? Refusal(ClearingSagaInstance clearing, IDayMessage message) =>
        message.ClearingId != clearing.Day.ClearingId ? UnknownClearing
        : Problems(clearing.Parameters, message).FirstOrDefault(problem => problem is not null) is { } reason
            ? Receipt.Rejected(reason)
        : null;

    /// <summary>Why the answer does not fit its request or the agent's earlier answers, or null.</summary>
    public static string? Mismatch(AgentRoundState agent, PendingRequest request, IAnswer answer) =>
        answer switch
        {
            SetOffered when request.Type != Wire.NameOf(typeof(OfferSet)) => $"this does not answer {request.Type}",
            SetRefined refined => request.To(answer.VppId).Decode() is RefineSet asked
                ? Mismatch(asked, refined)
                : $"this does not answer {request.Type}",
            SetOffered offer when agent.OutlineDigest is { } first && first != Wire.Digest(offer.Fleet) =>
                "fleet differs from that of the first offer",

            _ => null,
        };

    private static string? Mismatch(RefineSet asked, SetRefined refined)
    {
        if (refined.ProfilesMw.Length != asked.WishesMw.Length)
        {
            return $"there are {refined.ProfilesMw.Length} profiles for {asked.WishesMw.Length} wishes";
        }

        if (refined.Cuts.Length > 10 * asked.WishesMw.Length || refined.SpareMw.Length > asked.SpareVertices)
        {
            return "there are more cuts or spare vertices than were asked for";
        }

        var excludesOwn = refined.Cuts.Any(cut =>
            refined.ProfilesMw.Any(mw => cut.Normal.Dot(mw) > cut.BoundMw + (1e-6 * mw.Norm()) + 1e-9)
        );
        return excludesOwn ? "a cut excludes one of the answer's own profiles" : null;
    }

    private static string? EnvelopeProblem(DayParameters parameters, EnergyEnvelope envelope)
    {
        var lengths = Enumerable.Range(1, parameters.Day.Periods).Reverse().ToArray();
        double[][][] sides = [envelope.LeastMwh, envelope.MostMwh];
        if (sides.Any(side => !side.Select(row => row.Length).SequenceEqual(lengths)))
        {
            return $"each side of the envelope needs rows of {parameters.Day.Periods} values down to 1";
        }

        var overlapMwh = envelope.LeastMwh.Zip(envelope.MostMwh, (least, most) => least.Minus(most).Max()).Max();
        return overlapMwh > 1e-9 * parameters.PlausibleMw ? "the envelope's least is above its most" : null;
    }

    private static string?[] Problems(DayParameters parameters, IDayMessage message) =>
        message switch
        {
            BaselineAnnounced announced => [PowerProblem(parameters, "baselineMw", announced.BaselineMw)],
            SetOffered offer =>
            [
                PowerProblem(parameters, "baselineMw", offer.Fleet.BaselineMw),
                PowerProblem(parameters, "translationMw", offer.TranslationMw),
                PowerProblem(parameters, "widths", offer.Fleet.Widths),
                offer.Fleet.Widths.Any(width => width is < 0 or > 1) ? "widths must lie between 0 and 1" : null,
                offer.Fleet.Hours is < 0 or > BaseSetOptions.MaxHours
                    ? $"hours must lie between 0 and {BaseSetOptions.MaxHours}"
                    : null,
                SizeProblem(parameters, "scale", offer.Scale),
                SizeProblem(parameters, "rangeMw", offer.Fleet.RangeMw),
                offer.Envelope is null ? null : EnvelopeProblem(parameters, offer.Envelope),
                .. StoreProblems(parameters, offer),
            ],
            SetRefined refined =>
            [
                .. refined.ProfilesMw.Concat(refined.SpareMw).Select(mw => PowerProblem(parameters, "a profile", mw)),
                .. refined.Cuts.Select(cut =>
                    PowerProblem(parameters, "a cut's normal", cut.Normal)
                    ?? (
                        cut.Normal.MaxAbs() is > 0 and <= 1
                            ? null
                            : "a cut's normal must lie between -1 and 1, and not be zero"
                    )
                ),
            ],
            AwardAcknowledged { ShortfallMw: < 0 } => ["shortfallMw is negative"],
            _ => [],
        };

    private static string?[] StoreProblems(DayParameters parameters, SetOffered offer) =>
        [
            offer.Stores?.Length > InputLimits.Stores
                ? $"there are {offer.Stores.Length} stores, but the limit is {InputLimits.Stores}"
                : null,
            .. (offer.Stores ?? []).Select(store =>
                store.ToStore().Problem(parameters.Day.Periods, parameters.PlausibleMw)
            ),
            offer.StorePlacement is { } placement
                ? PowerProblem(parameters, "the stores' translationMw", placement.TranslationMw)
                : null,
            offer.StorePlacement?.Scale is < 0 or > 1 ? "the stores' scale must lie between 0 and 1" : null,
        ];

    private static string? PowerProblem(DayParameters parameters, string name, double[] values) =>
        values.Length != parameters.Day.Periods
            ? $"{name} has {values.Length} values, but the day has {parameters.Day.Periods} periods"
            : SizeProblem(parameters, name, values.MaxAbs());

    private static string? SizeProblem(DayParameters parameters, string name, double mw)
    {
        if (mw < 0)
        {
            return $"{name} is negative";
        }

        return mw > parameters.PlausibleMw ? $"{name} is over a thousand times the size of the whole network" : null;
    }
}
