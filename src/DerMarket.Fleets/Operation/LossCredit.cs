using DerMarket.Core.Stores;
using DerMarket.Fleets.Disaggregation;

namespace DerMarket.Fleets.Operation;

/// <summary>
/// A lossy DER's real level may lie anywhere from its tube's to the <see cref="EnergyTube.Headroom"/> above that. So it
/// can stay away from its planned power by as much, and need never make up for losses that it has not had.
/// </summary>
internal sealed class LossCredit(CausalDisaggregator plan)
{
    private readonly (int Store, int Index, EnergyTube Tube)[] _members =
    [
        .. plan.LossyMembers.Where(member => !plan.Fleet.Flexibilities[member.Index].HasRamp),
    ];

    public bool IsEmpty => _members is [];

    /// <summary>
    /// How far each DER can move beyond its planned deviation, in one direction, in the order of those.
    /// </summary>
    /// <param name="fills">The stores' after the period.</param>
    public double[] RoomMw(int period, double[] fills, double[] plannedMw, OperatedDer[] flexible, int sign)
    {
        var roomMw = new double[plannedMw.Length];
        foreach (var (store, k, tube) in _members.Where(member => member.Tube.Covers(period)))
        {
            var i = period - tube.First;
            var level = tube.LevelAt(i, fills[store]) + (sign > 0 ? tube.Headroom![i] : 0);
            var limitMw = flexible[k]
                .PowerTo(period, plan.Set.Placement.Scale * level / plan.Fleet.Flexibilities[k].GainAt(i));
            roomMw[k] = sign * Math.Max(0, sign * (limitMw - plannedMw[k]));
        }

        return roomMw;
    }
}
