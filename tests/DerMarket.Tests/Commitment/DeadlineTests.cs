using DerMarket.Cases.Importing;
using DerMarket.Grid.Clearing;
using DerMarket.Grid.Clearing.Phases;
using DerMarket.Grid.Negotiation;
using DerMarket.Operator.Clearings;
using DerMarket.Operator.Solving;
using Microsoft.Extensions.Logging.Abstractions;

namespace DerMarket.Tests.Commitment;

/// <summary>A day must be published by its deadline, so haste begins before it.</summary>
public sealed class DeadlineTests
{
    [Theory]
    [InlineData(7, false)]
    [InlineData(5, true)]
    public void The_last_tenth_of_the_hour_is_for_the_quick_dispatch(int minutesLeft, bool isHasty)
    {
        var toy = RepositoryFiles.ReadExample("toy").Quick();
        var (day, fleets) = (toy.Day, toy.BuildFleets());
        var forecast = new ForecastPrepared(day.DeliveryDate, "id", default, true, "", "", day.Forecast);
        var clearing = new ClearingSagaInstance
        {
            Parameters = DayParameters.Of(day, forecast, default),
            MachineState = nameof(ClearingState.Dispatching),
            StopAt = TimeProvider.System.GetUtcNow().AddMinutes(minutesLeft),
        };
        var vpps = Array.ConvertAll(day.Market.Vpps, vpp => new VppOfferHistory(vpp, fleets[vpp.Id].BaselineMw, null));
        using var runner = new ClearingStepRunner(clearing.Day, day, TimeProvider.System, NullLogger.Instance);

        var (_, entries) = runner.Solve(clearing, new NegotiationHistory(day, clearing.State, 0, vpps), Token);

        Assert.Equal(isHasty, Assert.Single(entries).Json.Contains("The publication deadline was near"));
    }

    [Fact]
    public void A_commitment_takes_no_more_than_the_time_that_is_left()
    {
        var day = PglibUcImport.Read(RepositoryFiles.Shared("data/pglib-uc/rts_gmlc-2020-02-09.json")).Day;
        var history = new NegotiationHistory(day, ClearingState.Committing, 0, []) { TimeLeft = TimeSpan.FromTicks(1) };
        using var models = new DispatchModelCache();

        var commitment = CommitmentPhase.Ensure(history, models, Token).Inputs.Commitment!;

        Assert.Contains("stopped at its time limit", commitment.Warnings[0]);
    }
}
