using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Fleets.Operation;

namespace DerMarket.Agent.Delivery;

/// <summary>
/// Splits a statement among a fleet's DERs. Each period's capacity payment goes by the room that each offered in it,
/// and its deployment payment by what each moved in the direction of the call. Penalties and adjustments go by the room
/// over the whole day.
/// </summary>
internal static class OwnerShares
{
    /// <param name="periods">What each DER has given, by row of the statement.</param>
    /// <returns>In the order of the DERs' ids.</returns>
    public static OwnerShare[] Of(StatementIssued statement, DerContribution[][] periods)
    {
        string[] ids =
        [
            .. periods.SelectMany(ders => ders, (_, der) => der.DerId).Distinct().Order(StringComparer.Ordinal),
        ];
        var (rows, places) = (statement.Rows, ids.Index().ToDictionary(id => id.Item, id => id.Index));
        var ofDay = Weights(periods.SelectMany(ders => ders), der => der.RoomMw)
            ?? Series.Of(ids.Length, _ => 1.0 / ids.Length);
        var capacity = Split(row => row.CapacityPayment, t => Weights(periods[t], der => der.RoomMw));
        var deployment = Split(
            row => row.DeploymentPayment,
            t => Weights(periods[t], der => DirectionOf(t) * der.MovedMw)
        );
        var penalty = Split(row => row.Penalty, _ => ofDay);
        var adjusted = statement.Adjustments?.Sum(one => one.Amount) ?? 0;
        var adjustment = ToCents(ofDay.Times((double)adjusted), adjusted);
        return Series.Of(ids.Length, k => new OwnerShare(
            ids[k],
            capacity[k],
            deployment[k],
            penalty[k],
            adjustment[k]
        ));

        int DirectionOf(int t) =>
            Math.Sign(rows[t].CalledMw - rows[t].Basis?.BaselineMw ?? periods[t].Sum(der => der.MovedMw));

        double[]? Weights(IEnumerable<DerContribution> ders, Func<DerContribution, double> weight)
        {
            var sums = new double[ids.Length];
            foreach (var der in ders)
            {
                sums[places[der.DerId]] += Math.Max(0, weight(der));
            }

            return sums.Sum() is > 0 and var all ? Array.ConvertAll(sums, sum => sum / all) : null;
        }

        decimal[] Split(Func<StatementRow, decimal> amount, Func<int, double[]?> weightsIn)
        {
            var exact = new double[ids.Length];
            foreach (var (t, row) in rows.Index())
            {
                exact.AddMultiple((double)amount(row), weightsIn(t) ?? ofDay);
            }

            return ToCents(exact, rows.Sum(amount));
        }
    }

    /// <summary>
    /// The largest remainder method: each part is rounded down, and the nearest get the cents that are left.
    /// </summary>
    private static decimal[] ToCents(double[] exact, decimal total)
    {
        var cents = Array.ConvertAll(exact, amount => Math.Floor(100 * (decimal)amount));
        var nearest = Enumerable.Range(0, exact.Length).OrderByDescending(k => (100 * (decimal)exact[k]) - cents[k]);
        foreach (var k in nearest.Take((int)((100 * total) - cents.Sum())).ToArray())
        {
            cents[k]++;
        }

        return Array.ConvertAll(cents, whole => whole / 100);
    }
}
