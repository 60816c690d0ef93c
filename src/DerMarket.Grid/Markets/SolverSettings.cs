using System.Text.Json.Serialization;
using DerMarket.Core.Sets;

namespace DerMarket.Grid.Markets;

/// <summary>Which set the final dispatch is given for each VPP.</summary>
internal enum Method
{
    /// <summary>
    /// None: every DER is in the dispatch. A benchmark only, since it shows the operator all devices.
    /// </summary>
    Centralized,

    /// <summary>The largest scale.</summary>
    Volume,

    /// <summary>The translation and scale that agent and operator negotiate.</summary>
    Preference,

    /// <summary>
    /// The negotiated set, widened by further deliverable profiles until the gap to the centralized optimum is small.
    /// </summary>
    Refined,

    /// <summary>
    /// The negotiated stores, with awards that are sized on many days, each operated period by period.
    /// </summary>
    Firm,
}

internal enum NegotiationStart
{
    /// <summary>Negotiation starts from the largest sets.</summary>
    Warm,

    /// <summary>Negotiation starts from the baselines.</summary>
    Cold,
}

internal sealed record SolverSettings
{
    /// <summary>The method that the market or its edition names, if either does.</summary>
    [JsonPropertyName("method")]
    public Method? NamedMethod { get; init; }

    /// <summary>Default: <see cref="Method.Refined"/>.</summary>
    [JsonIgnore]
    public Method Method
    {
        get => NamedMethod ?? Method.Refined;
        init { NamedMethod = value; }
    }

    /// <summary>Default: <see cref="CertificateKind.Shares"/>.</summary>
    public CertificateKind Certificate { get; init; } = CertificateKind.Shares;

    /// <summary>The most DERs in one group of the full certificate. Default: 50. At least 1.</summary>
    public int GroupSize { get; init; } = 50;

    /// <summary>Default: <see cref="NegotiationStart.Warm"/>.</summary>
    public NegotiationStart Start { get; init; } = NegotiationStart.Warm;

    /// <summary>The relative residuals at which ADMM stops. Default: 0.02. Above 0, below 1.</summary>
    public double Tolerance { get; init; } = 0.02;

    /// <summary>Whether ADMM places the sets. Default: see <see cref="NegotiatesFor"/>.</summary>
    public bool? Negotiate { get; init; }

    /// <summary>The most ADMM rounds. Default: 100. From 1 to 1,000.</summary>
    public int MaxRounds { get; init; } = 100;

    /// <summary>The certified gap at which refinement stops. Default: see <see cref="GapFor"/>. From 0 to 1.</summary>
    public double? Gap { get; init; }

    /// <summary>The most rounds of refinement. Default: 40. From 1 to 1,000.</summary>
    public int MaxRefinementRounds { get; init; } = 40;

    /// <summary>The gap at which unit commitment stops. Default: 0.005. From 0 to 1.</summary>
    public double? CommitmentGap { get; init; }

    /// <summary>After this long it goes on with its best commitment. Default: 300. Above 0.</summary>
    public double? CommitmentSeconds { get; init; }

    /// <summary>The days that firm awards are sized on. Default: 1,000. From 10 to 10,000.</summary>
    public int SampleDays { get; init; } = 1000;

    /// <summary>The days that awards are rehearsed on; 0 turns that off. Default: 1,000. At most 10,000.</summary>
    public int RehearsalDays { get; init; } = 1000;

    /// <summary>
    /// By default just under 0.1%, or just under 1% for a large market, whose last tenths of a per cent cost many dear
    /// rounds. Unlike a time limit, that is reproducible.
    /// </summary>
    /// <param name="size">VPPs times scenarios times periods.</param>
    public double GapFor(int size) => Gap ?? (size < 2_000 ? 0.0009 : 0.0098);

    /// <summary>
    /// By default all but a very large firm market may. There the rounds would take most of the time and memory, and
    /// the opening stores are nearly as good.
    /// </summary>
    /// <param name="size">VPPs times periods.</param>
    public bool NegotiatesFor(int size) =>
        Method != Method.Volume && (Negotiate ?? (Method != Method.Firm || size < 4_000));
}
