using System.Collections.Concurrent;
using System.Threading.Channels;
using DerMarket.Agent;
using DerMarket.Contracts;
using DerMarket.Grid.Clearing;
using DerMarket.Operator;

namespace DerMarket.Hosting.InProcess;

/// <summary>
/// Tells a <see cref="LocalMarket"/> when to look at a clearing again, and keeps the agents' setpoints.
/// </summary>
internal sealed class RunRecorder : IClearingObserver, IActivationSink
{
    private readonly Channel<bool> _changes = Channel.CreateBounded<bool>(1);

    /// <summary>The setpoints of each VPP's latest award, by its id.</summary>
    public ConcurrentDictionary<string, IReadOnlyList<ScenarioSetpoints>> Setpoints { get; } = [];

    /// <summary>Ends once a day has changed its state, or an award was acknowledged, since the last wait.</summary>
    public async Task ChangedAsync(CancellationToken cancellation) => await _changes.Reader.ReadAsync(cancellation);

    public Task WriteAsync(AwardedDay day, CancellationToken cancellation)
    {
        Setpoints[day.VppId] = day.Scenarios;
        return Task.CompletedTask;
    }

    /// <summary>
    /// Its days are only cleared, but as for agents that take calls: no others win an award under damages.
    /// </summary>
    public Task ActivateAsync(ActivatedPeriod period, CancellationToken cancellation) => Task.CompletedTask;

    public Task SettleAsync(StatementIssued statement, CancellationToken cancellation) => Task.CompletedTask;

    public void Entered(DateOnly deliveryDate, ClearingState state, string? cause) => _changes.Writer.TryWrite(true);

    public void Acknowledged(AwardAcknowledged acknowledgement) => _changes.Writer.TryWrite(true);
}
