using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;
using DerMarket.Grid.Results;

namespace DerMarket.Grid.Commitment;

/// <summary>
/// Which units run. Everything after the commitment takes it as fixed. Its JSON is part of the stored format.
/// </summary>
/// <param name="Units">By row of mpc.gen.</param>
internal sealed record DayCommitment(Dictionary<int, UnitPlan> Units, double StartupCost)
{
    /// <summary>The share of its cost that a better commitment could save at most.</summary>
    public double Gap { get; init; }

    public string[] Warnings { get; init; } = [];

    public static DayCommitment Of(MarketDay day, IEnumerable<UnitPlan> plans)
    {
        var byRow = day.Network.Units.Zip(plans).ToDictionary(one => one.First.Row, one => one.Second);
        return new DayCommitment(
            byRow,
            day.Network.Units.Sum(unit => byRow[unit.Row].StartupCost(unit.Rules, day.Horizon.PeriodHours))
        );
    }

    /// <summary>The day with the commitment that a result has published, if any.</summary>
    public static MarketDay Apply(MarketDay day, GeneratorResult[] generators) =>
        generators is [{ On: not null }, ..]
            ? day with
            {
                Commitment = Of(
                    day,
                    day.Network.Units.Zip(generators, (unit, own) => UnitPlan.Of(day, unit, own.Initial, own.On!))
                ),
            }
            : day;

    /// <summary>The network whose units start where a day's schedule has left them.</summary>
    public static Network CarryOver(Network network, GeneratorResult[] dayBefore, int periodMinutes)
    {
        var byRow = dayBefore.ToDictionary(own => own.Row);
        return network with { Units = Array.ConvertAll(network.Units, Continued) };

        ThermalUnit Continued(ThermalUnit unit)
        {
            if (unit.Rules is null || byRow.GetValueOrDefault(unit.Row) is not { On: { } on } own)
            {
                return unit;
            }

            var state = UnitPlan.After(own.Initial, on, periodMinutes / 60.0);
            var mw = state.IsOn ? Math.Clamp(own.ScheduleMw[^1], unit.MinMw, unit.MaxMw) : (double?)null;
            return unit with { Rules = unit.Rules with { Initial = state with { Mw = mw } } };
        }
    }

    public DayCommitment Select(Func<UnitPlan, UnitPlan> change) =>
        this with
        {
            Units = Units.ToDictionary(unit => unit.Key, unit => change(unit.Value)),
        };

    /// <summary>A dispatch already has the start-up cost in its fuel.</summary>
    public ClearingResult AddTo(ClearingResult result) =>
        result with
        {
            Cost = result.Cost with { Startup = StartupCost },
            Commitment = new CommitmentSummary(Units.Values.Sum(unit => unit.Starts().Count()), Gap),
            Generators = Array.ConvertAll(result.Generators, own =>
                own with
                {
                    On = Units[own.Row].On,
                    Initial = Units[own.Row].Initial,
                }
            ),
            Warnings = [.. Warnings, .. result.Warnings],
        };
}

/// <param name="Gap">See <see cref="DayCommitment.Gap"/>.</param>
internal sealed record CommitmentSummary(int Starts, double Gap);
