using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Grid.Results;
using DerMarket.Grid.Settlement;
using DerMarket.Operator.Deliveries;

namespace DerMarket.Operator.Settlement;

/// <summary>One VPP's day as it now stands, with a row for each period that has been operated.</summary>
/// <param name="IsProvisional">Whether it still waits for periods or readings.</param>
internal sealed record VppSettlement(
    string VppId,
    SettledPeriod[] Periods,
    StatementRow[] Rows,
    Adjustment[] Adjustments,
    bool IsProvisional
)
{
    public Amounts Amounts => Amounts.Of(Rows, Adjustments);

    /// <returns>In the order of the result's VPPs.</returns>
    public static VppSettlement[] Of(PublishedDay day, DeliverySagaInstance delivery, DeliveryLog log)
    {
        var published = PublishedAwards.Of(day.Result);
        return Series.Of(published.Vpps.Length, v =>
        {
            var vppId = published.Vpps[v].Id;
            var state = delivery.Vpps.GetValueOrDefault(vppId) ?? new VppDeliveryState();
            var calls = Series.Of(log.Periods.Count, t => new MeteredCall(
                log.Periods[t].Vpps[v],
                log.Readings.GetValueOrDefault((vppId, t))?.PowerMw,
                CanBeFined: state.TakesActivations && !log.Periods[t].WasCalledLate
            )
            {
                PrecedesAwards = day.Parameters.IsLive && day.PeriodEnds[t] <= day.Parameters.GateClosesAt,
            });
            var periods = new VppAccount(day.Inputs, published, v).Settle(calls, delivery.AreMetersOverdue);
            var waitsForReading = !delivery.AreMetersOverdue && calls.Any(call => call.ReadingMw is null);
            return new VppSettlement(
                vppId,
                periods,
                StatementRows.Of(periods, day.Result.PeriodStarts),
                state.Adjustments,
                IsProvisional: waitsForReading || calls.Length < day.Terms.Periods
            );
        });
    }
}
