namespace DerMarket.Operator.Sagas;

/// <summary>
/// A queue of the operator's own messages, which no agent can reach. Each saga and each solver has one, so that
/// tomorrow's clearing never holds up today's calls.
/// </summary>
internal sealed record SagaQueue(string Name)
{
    public static SagaQueue Clearing { get; } = new("dermarket.saga");

    public static SagaQueue ClearingSolver { get; } = new("dermarket.solver");

    // Every release's broker definitions let the operator declare names under dermarket.replies. With any other name,
    // an upgrade would deliver nothing until the definitions were imported again.
    public static SagaQueue Delivery { get; } = new("dermarket.replies.delivery");

    public static SagaQueue DeliverySolver { get; } = new("dermarket.replies.delivery-solver");

    public static SagaQueue LiveSolver { get; } = new("dermarket.replies.live-solver");

    public static SagaQueue ReplanSolver { get; } = new("dermarket.replies.replan-solver");

    public static SagaQueue[] All { get; } =
    [Clearing, ClearingSolver, Delivery, DeliverySolver, LiveSolver, ReplanSolver];

    public Uri Address => new($"exchange:{Name}");
}
