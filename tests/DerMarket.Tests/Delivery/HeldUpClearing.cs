using DerMarket.Contracts;
using DerMarket.Grid.Clearing;
using DerMarket.Grid.Results;
using DerMarket.Grid.Scenarios;
using DerMarket.Infrastructure.Messaging;
using DerMarket.Operator;

namespace DerMarket.Tests.Delivery;

/// <summary>Stops a clearing at each place where it works, for as long as a test likes.</summary>
internal sealed class HeldUpClearing : IClearingObserver, IDisposable
{
    /// <summary>The operator's inbox, while it makes a forecast's scenarios.</summary>
    public Hold Scenarios { get; } = new();

    /// <summary>Every agent, with an offer in its hands.</summary>
    public Hold Offers { get; } = new();

    public Hold Solver { get; } = new();

    /// <summary>The clearing's saga, at the end of a transition.</summary>
    public Hold Saga { get; } = new();

    /// <summary>The holds, in the order in which a clearing meets them.</summary>
    public Hold[] All => [Scenarios, Offers, Solver, Saga];

    public ForecastErrorHistory History()
    {
        Scenarios.Pass();
        return ForecastErrorHistory.None;
    }

    public IMessageSender Around(IMessageSender sender) => new HoldingSender(sender, Offers);

    public void Computed(ClearingState state, TimeSpan time) => Solver.Pass();

    public void Solved(DateOnly deliveryDate, RoundReport report) => Saga.Pass();

    public void Dispose() => Array.ForEach(All, hold => hold.Release());

    /// <summary>Open until it is armed. It then blocks every thread that passes, until it is released.</summary>
    internal sealed class Hold
    {
        private readonly TaskCompletionSource _released = new();
        private volatile bool _isArmed;
        private int _held;

        /// <summary>How many threads it is blocking.</summary>
        public int Held => _held;

        public void Arm() => _isArmed = true;

        public void Release() => _released.TrySetResult();

        public void Pass()
        {
            if (_isArmed)
            {
                Interlocked.Increment(ref _held);
                _released.Task.Wait();
                Interlocked.Decrement(ref _held);
            }
        }
    }

    private sealed class HoldingSender(IMessageSender inner, Hold offers) : IMessageSender
    {
        public Task SendAsync(TransportMessage encoded, CancellationToken cancellation)
        {
            if (encoded.Type == Wire.NameOf(typeof(SetOffered)))
            {
                offers.Pass();
            }

            return inner.SendAsync(encoded, cancellation);
        }
    }
}
