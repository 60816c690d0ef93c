using DerMarket.Grid.Live;
using DerMarket.Grid.Networks;
using DerMarket.Grid.Operation;
using DerMarket.Operator.Deliveries;
using DerMarket.Operator.Storage;
using DerMarket.Reports.Tables;

namespace DerMarket.Operator.Live;

/// <summary>What has been dispatched, measured and planned on a live day.</summary>
/// <param name="Dispatches">In order. Of several at one moment it has the last, which alone took effect.</param>
/// <param name="Outages">Those in force.</param>
internal sealed record LiveLog(
    PublishedDay Day,
    LiveDispatch[] Dispatches,
    MeasuredStep[] Measured,
    Replan[] Replans,
    Outage[] Outages
)
{
    /// <summary>The regulation in each step that has a measurement.</summary>
    public (int Step, double Mw)[] RegulationMw =>
        [.. Regulation.ByStep(Day.Inputs.Forecast.OrderedSeries(), Dispatches, Measured)];

    /// <summary>Each step's last dispatch.</summary>
    public Dictionary<int, DeliveredPeriod> ByStep =>
        Dispatches
            .GroupBy(dispatch => Day.Times.StepAt(dispatch.At))
            .ToDictionary(step => step.Key, step => step.Last().Outcome);

    public static async Task<LiveLog> ReadAsync(
        IClearingRepository journal,
        PublishedDay day,
        CancellationToken cancellation
    )
    {
        var date = day.Terms.DeliveryDate;
        var dispatches = await Journal.Dispatches.ReadAsync(journal, date, cancellation);
        return new LiveLog(
            day,
            [.. dispatches.GroupBy(dispatch => dispatch.At, (_, same) => same.Last())],
            await Journal.Measurements.ReadAsync(journal, date, cancellation),
            await Journal.Replans.ReadAsync(journal, date, cancellation),
            (await Journal.OutageLists.ReadAsync(journal, date, cancellation)).LastOrDefault()
                ?? day.Inputs.Outages
                ?? []
        );
    }

    public void WriteDispatches(TextWriter text) =>
        OperationTable.WriteDispatches(text, Day.Dispatcher.System, Dispatches);
}
