namespace DerMarket.Grid.Networks;

/// <summary>The elements of a transmission network that are in service.</summary>
internal sealed record Network(double BaseMva, Bus[] Buses, Branch[] Branches, ThermalUnit[] Units);

/// <param name="LoadMw">MATPOWER's Pd, by which a system load is spread.</param>
/// <param name="ShuntMw">MATPOWER's Gs, a constant load.</param>
internal sealed record Bus(int Number, double LoadMw, double ShuntMw);

/// <param name="Row">Its row in mpc.branch, from 1.</param>
/// <param name="Reactance">Per unit, times the tap ratio.</param>
/// <param name="LimitMw">Null if it has none.</param>
internal sealed record Branch(int Row, int From, int To, double Reactance, double ShiftDegrees, double? LimitMw);

/// <param name="Row">Its row in mpc.gen, from 1.</param>
/// <param name="RampMwPerHour">Null if it has no limit.</param>
internal sealed record ThermalUnit(int Row, int Bus, double MinMw, double MaxMw, double? RampMwPerHour, FuelCost Cost)
{
    public double RampMwIn(double hours) => RampMwPerHour * hours ?? double.PositiveInfinity;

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
}

/// <summary>Cost per hour: a polynomial, highest power first, or else a curve through points.</summary>
internal sealed record FuelCost(double[] Polynomial, CostPoint[] Points);

internal sealed record CostPoint(double Mw, double CostPerHour);
