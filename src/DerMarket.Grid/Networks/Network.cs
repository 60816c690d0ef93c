using System.Text.Json.Serialization;
using DerMarket.Grid.Commitment;
using DerMarket.Grid.Markets;

namespace DerMarket.Grid.Networks;

/// <summary>The elements of a transmission network that are in service.</summary>
internal sealed record Network(double BaseMva, Bus[] Buses, Branch[] Branches, ThermalUnit[] Units)
{
    public bool HasBus(int number) => Buses.Any(bus => bus.Number == number);
}

/// <param name="LoadMw">MATPOWER's Pd, by which a system load is spread.</param>
/// <param name="ShuntMw">MATPOWER's Gs, a constant load.</param>
internal sealed record Bus(int Number, double LoadMw, double ShuntMw);

/// <param name="Row">Its row in mpc.branch, from 1.</param>
/// <param name="Reactance">Per unit, times the tap ratio.</param>
/// <param name="LimitMw">Null if it has none.</param>
internal sealed record Branch(int Row, int From, int To, double Reactance, double ShiftDegrees, double? LimitMw)
{
    /// <summary>MATPOWER's rateC, which holds after another branch is lost. Default: the usual limit.</summary>
    public double? EmergencyMw { get; init; }

    /// <summary>From mpc.branch_name.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Name { get; init; }
}

/// <param name="Row">Its row in mpc.gen, from 1.</param>
/// <param name="RampMwPerHour">Null if it has no limit.</param>
internal sealed record ThermalUnit(int Row, int Bus, double MinMw, double MaxMw, double? RampMwPerHour, FuelCost Cost)
{
    /// <summary>The rules for starting and stopping, or null for a unit that is always on.</summary>
    public CommitmentRules? Rules { get; init; }

    /// <summary>From mpc.gen_name.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Name { get; init; }

    public UpDown RampMwIn(double hours) =>
        new(
            (Rules?.RampUpMwPerHour ?? RampMwPerHour) * hours ?? double.PositiveInfinity,
            (Rules?.RampDownMwPerHour ?? RampMwPerHour) * hours ?? double.PositiveInfinity
        );

    /// <summary>
    /// At a limit of 0 it is out, and burns no fuel. At one below its least output, it runs at the limit.
    /// </summary>
    public ThermalUnit Derated(double? limitMw) =>
        limitMw switch
        {
            0 => this with { MinMw = 0, MaxMw = 0, Cost = new FuelCost([0], []) },
            { } mw when mw < MaxMw => this with { MinMw = Math.Min(MinMw, mw), MaxMw = mw },
            _ => this,
        };

    /// <summary>The same unit with other limits, on the same pieces of cost.</summary>
    public ThermalUnit Narrowed(double minMw, double maxMw, int fuelSegments) =>
        (minMw, maxMw) == (MinMw, MaxMw)
            ? this
            : this with
            {
                MinMw = minMw,
                MaxMw = maxMw,
                Cost = new FuelCost([], FuelCurve.PointsOf(this, fuelSegments)),
            };
}

/// <summary>Cost per hour: a polynomial, highest power first, or else a curve through points.</summary>
internal sealed record FuelCost(double[] Polynomial, CostPoint[] Points);

internal sealed record CostPoint(double Mw, double CostPerHour);
