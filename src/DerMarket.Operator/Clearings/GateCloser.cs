using DerMarket.Contracts;
using DerMarket.Grid.Clearing.Phases;
using DerMarket.Grid.Commitment;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;
using DerMarket.Grid.Results;
using DerMarket.Operator.Admissions;
using DerMarket.Operator.Corrections;
using DerMarket.Operator.Sagas;
using DerMarket.Operator.Solving;
using DerMarket.Operator.Storage;
using MassTransit;

namespace DerMarket.Operator.Clearings;

/// <summary>Gathers all that a day is cleared on, when its gate closes.</summary>
internal sealed class GateCloser(
    OperatorSettings settings,
    IClearingRepository repository,
    AmendmentJournal amendments,
    VppRoster roster,
    DaySamples samples,
    DayRevisions revisions,
    RoundCoordinator rounds,
    SagaSender sender,
    TimeProvider time
)
{
    /// <summary>Freezes the inputs with the VPPs that take part now, and asks each for its first set.</summary>
    public async Task CloseAsync(BehaviorContext<ClearingSagaInstance> context)
    {
        var clearing = context.Saga;
        var justOpened = clearing.NewEntries.Find(entry => entry.Kind == Journal.Inputs.Name);
        var stored = justOpened is not null
            ? Journal.Inputs.Read(justOpened)
            : (await Journal.Inputs.FindAsync(repository, clearing.Day.DeliveryDate, context.CancellationToken))!;
        var (inputs, baselines) = clearing.Correction is null
            ? (await AtGateAsync(stored, context.CancellationToken), [])
            : await revisions.CorrectedAsync(clearing, stored, context.CancellationToken);

        inputs = await AfterDayBeforeAsync(inputs, context.CancellationToken);
        (inputs, var pool) = justOpened is null
            ? await samples.AtGateAsync(inputs, context.CancellationToken)
            : (inputs, []);
        inputs = inputs.Warned(await samples.WarningsAsync(inputs.DeliveryDate, context.CancellationToken));

        clearing.NewEntries.RemoveAll(entry => entry.Kind == Journal.Inputs.Name);
        clearing.NewEntries.AddRange([Journal.Inputs.Entry(inputs), .. pool, .. baselines]);
        clearing.StopAt = time.GetUtcNow() + clearing.Parameters.NegotiationTime;
        if (justOpened is not null)
        {
            // A baseline is quick to give, and keeps a VPP's load in the balance even if its first set comes too late.
            sender.SendOnce(
                context,
                inputs.Market.Vpps.Select(vpp => vpp.Id),
                new DayOpened(clearing.Day, clearing.Parameters.GateClosesAt)
            );
        }

        rounds.Begin(
            context,
            AgentMessageFactory.ForRound(
                clearing.Day,
                0,
                inputs.Market.Solver,
                FirstOffersPhase.Requests(inputs.Market)
            )
        );
    }

    private async Task<MarketDay> AtGateAsync(MarketDay stored, CancellationToken cancellation)
    {
        var agents = await repository.ListAgentsAsync(cancellation);
        var left = agents.Where(agent => agent.HasLeft).Select(agent => agent.VppId);
        var uncalled = agents.Where(agent => !agent.TakesActivations).Select(agent => agent.VppId);
        var inputs = await amendments.ApplyAsync(
            WithMarket(stored, await roster.MarketAsync(cancellation)),
            cancellation
        );
        var present = inputs.Market.Vpps.ExceptBy(left, vpp => vpp.Id).Where(vpp => inputs.Network.HasBus(vpp.Bus));
        return inputs.Warned(await VppRoster.ProblemsAsync(settings, repository, cancellation)) with
        {
            Market = inputs.Market with { Vpps = [.. present] },
            UncalledVpps = inputs.Market.Settlement.HasDamages ? [.. uncalled] : null,
        };
    }

    /// <summary>Units start where the latest plan for the day before leaves them, if that day is published.</summary>
    private async Task<MarketDay> AfterDayBeforeAsync(MarketDay inputs, CancellationToken cancellation)
    {
        var date = inputs.DeliveryDate.AddDays(-1);
        if (
            !UnitCommitment.IsNeededBy(inputs)
            || await new ClearingQueries(repository).ResultJsonAsync(date, cancellation) is not { } json
        )
        {
            return inputs;
        }

        var before = ClearingResult.FromJson(json);
        var units = (await Journal.Replans.ReadAsync(repository, date, cancellation)).LastOrDefault()?.Generators
            ?? before.Generators;
        var network = (await Journal.Inputs.FindAsync(repository, date, cancellation))?.Network ?? inputs.Network;
        var rows = ElementIdentity.RowsNow(network, inputs.Network, OutageType.Unit);
        var kept = units.Where(own => rows.ContainsKey(own.Row)).Select(own => own with { Row = rows[own.Row] });
        return inputs with { Network = DayCommitment.CarryOver(inputs.Network, [.. kept], before.PeriodMinutes) };
    }

    /// <summary>
    /// The market may have changed since the forecast came. If the forecast no longer fits it, the day keeps the
    /// old one.
    /// </summary>
    private MarketDay WithMarket(MarketDay stored, Market market) =>
        stored.Market.PeriodMinutes == market.PeriodMinutes
        && !ForecastValidator.ColumnProblems(stored.Forecast.Series, settings.Network).Any()
            ? stored with
            {
                // The agents have been told whether and how often the day is dispatched.
                Market = market with
                {
                    Delivery = stored.Market.Delivery with { LastResort = market.Delivery.LastResort },
                },
                Network = settings.Network,
            }
            : stored;
}
