using System.ComponentModel;

namespace DerMarket.Contracts;

[Description(
    "The least and most energy that the fleet can draw in every interval. "
        + "Element [i][k] is for the periods i to i + k, counted from 0. No deliverable profile may lie outside it."
)]
public sealed record EnergyEnvelope(double[][] LeastMwh, double[][] MostMwh);

[Description("Sent only to an agent that gave an envelope. Answer with set-refined, or else request-declined.")]
public sealed record RefineSet(
    DayTerms Day,
    int Round,
    [property: Description("Profiles that the operator would like.")] double[][] WishesMw,
    [property: Description("How many further deliverable profiles it has room for.")] int SpareVertices
) : IMessage;

[Description(
    "The fleet can deliver every profile here, "
        + "and every mixture of them with its earlier profiles, offers and baseline."
)]
public sealed record SetRefined(
    string VppId,
    DateOnly DeliveryDate,
    string ClearingId,
    int Round,
    [property: Description("For each wish, in order, the nearest deliverable profile.")] double[][] ProfilesMw,
    [property: Description("At most ten per wish.")] ProfileCut[] Cuts,
    [property: Description("At most spareVertices. Extreme profiles serve best.")] double[][] SpareMw
) : IAnswer;

[Description(
    "Every deliverable profile has sum(normal[t] * profileMw[t]) <= boundMw. The normal's values lie between -1 and 1."
)]
public sealed record ProfileCut(double[] Normal, double BoundMw);
