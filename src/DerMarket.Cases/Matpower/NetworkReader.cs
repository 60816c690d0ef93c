using DerMarket.Cases.Text;
using DerMarket.Core;
using DerMarket.Grid.Networks;

namespace DerMarket.Cases.Matpower;

/// <summary>Reads the DC network and the thermal units from a MATPOWER case.</summary>
internal static class NetworkReader
{
    private const int Isolated = 4;

    /// <summary>The tables that are read or have a note of their own, and those that change no dispatch.</summary>
    private static readonly string[] Understood =
    [
        "basemva",
        "bus",
        "gen",
        "branch",
        "gencost",
        "dcline",
        "dclinecost",
        "areas",
        "version",
        "f",
        "et",
        "success",
        "iterations",
        "bus_geo",
    ];

    /// <param name="notes">Receives what the file holds and the model ignores.</param>
    public static Network Read(string path, ICollection<string> notes) => Read(new MatpowerFile(path), notes);

    /// <inheritdoc cref="Read(string, ICollection{string})"/>
    public static Network Read(MatpowerFile file, ICollection<string> notes)
    {
        var path = file.Path;
        var inService = new Dictionary<int, bool>();
        var buses = InputProblemList
            .ReadAll(Rectangular(file.Required("bus")), row => ReadBus(row, inService))
            .OfType<Bus>()
            .ToArray();
        if (buses.Length is 0 or > InputLimits.Buses)
        {
            throw new BadInputException(
                path,
                null,
                $"mpc.bus has {buses.Length} buses in service, but needs 1 to {InputLimits.Buses}"
            );
        }

        var units = Rectangular(file.Required("gen"));
        var costs = file.Required("gencost");
        if (costs.Count != units.Count && costs.Count != 2 * units.Count)
        {
            throw new BadInputException(
                path,
                costs is [var first, ..] ? first.Line : null,
                $"mpc.gencost has {costs.Count} rows, but mpc.gen has {units.Count}"
            );
        }

        if (file.Optional("dcline").Count > 0)
        {
            notes.Add($"{path}: mpc.dcline is ignored; DC lines carry no power in this model.");
        }

        if (file.Tables.Except(Understood).Select(name => $"mpc.{name}").ToArray() is [_, ..] ignored)
        {
            notes.Add(
                $"{path}: these tables are ignored, with any limits or devices in them: "
                    + $"{string.Join(", ", ignored.Take(20))}."
            );
        }

        var branchRows = Rectangular(file.Required("branch"));
        var problems = new InputProblemList();
        var vastMw = buses.Sum(bus => Math.Abs(bus.LoadMw)) is > 0 and var loadMw ? 10 * loadMw : 1e6;
        var baseMva = problems.Try(() => ReadBaseMva(file));
        var branches = problems.Try(() => InputProblemList.ReadAll(branchRows, row => ReadBranch(row, inService)));
        var thermal = problems.Try(() =>
            InputProblemList.ReadAll(units, row => ReadUnit(row, costs[row.Number - 1], inService, vastMw))
        );
        problems.ThrowIfAny();
        if (branchRows.Count(row => branches![row.Number - 1] is not null && HasAngleLimit(row)) is > 0 and var limited)
        {
            notes.Add($"{path}: the angle limits of {limited} branches are ignored; only rateA limits a flow.");
        }

        if (
            units.Count(row =>
                thermal![row.Number - 1] is not null
                && double.IsInfinity(row.OrInfinity(9, "Pmax") - row.OrInfinity(10, "Pmin"))
            )
            is > 0
                and var unlimited
        )
        {
            notes.Add($"{path}: {unlimited} units have an infinite Pmax or Pmin, which is taken as {vastMw:G6} MW.");
        }

        if (HasRampsPerMinute(units))
        {
            notes.Add(
                $"{path}: RAMP_AGC, RAMP_10 and RAMP_30 are equal, so the ramps seem to be per minute. RAMP_30 "
                    + "is read as MW per 30 minutes. If it is per minute, end the file with: mpc.gen(:, 19) = "
                    + "30 * mpc.gen(:, 19);"
            );
        }

        var lineNames = NameLists.Read(file, "branch", branchRows.Count, notes);
        var unitNames = NameLists.Read(file, "gen", units.Count, notes);
        return new Network(
            baseMva,
            buses,
            [.. branches!.OfType<Branch>().Select(line => line with { Name = lineNames[line.Row - 1] })],
            [.. thermal!.OfType<ThermalUnit>().Select(unit => unit with { Name = unitNames[unit.Row - 1] })]
        );
    }

    /// <summary>
    /// Whether RAMP_AGC, RAMP_10 and RAMP_30 are equal for most ramp-limited units. They should stand as 1 : 10 : 30,
    /// unless a unit can cross its whole range within a minute.
    /// </summary>
    private static bool HasRampsPerMinute(IEnumerable<MatpowerRow> units) =>
        units
            .Select(row => row.Cells)
            .Where(cells => cells.Length >= 19 && cells[18] > 0 && cells[18] < cells[8] - cells[9])
            .ToArray()
            is [_, ..] limited
        && 2 * limited.Count(cells => cells[16] == cells[18] && cells[17] == cells[18]) > limited.Length;

    private static bool HasAngleLimit(MatpowerRow row) =>
        row.Cells.Skip(11).Take(2).Any(degrees => degrees is not 0 and > -360 and < 360);

    /// <summary>A row with a cell too few or too many would shift its columns unnoticed.</summary>
    private static IReadOnlyList<MatpowerRow> Rectangular(IReadOnlyList<MatpowerRow> rows)
    {
        var usual = rows.CountBy(row => row.Cells.Length).OrderByDescending(width => width.Value).FirstOrDefault().Key;
        return rows.FirstOrDefault(row => row.Cells.Length != usual) is { } odd
            ? throw odd.Problem($"it has {odd.Cells.Length} columns, but the other rows have {usual}")
            : rows;
    }

    private static double ReadBaseMva(MatpowerFile file) =>
        file.Required("basemva") is [{ Cells.Length: 1 } row] && row[1, "baseMVA"] is > 0 and var mva
            ? mva
            : throw new BadInputException(file.Path, null, "mpc.baseMVA must be one number above 0");

    private static Bus? ReadBus(MatpowerRow row, Dictionary<int, bool> inService)
    {
        var bus = new Bus(row.Integer(1, "the bus number"), row[3, "Pd"], row[5, "Gs"]);
        if (!inService.TryAdd(bus.Number, row.Integer(2, "the bus type") != Isolated))
        {
            throw row.Problem($"bus {bus.Number} appears twice");
        }

        return inService[bus.Number] ? bus : null;
    }

    private static Branch? ReadBranch(MatpowerRow row, Dictionary<int, bool> inService)
    {
        var from = ReadBusNumber(row, 1, inService);
        var to = ReadBusNumber(row, 2, inService);
        if (row[11, "the status"] <= 0 || !inService[from] || !inService[to])
        {
            return null;
        }

        var reactance = row[4, "x"] * (row[9, "the tap ratio"] is not 0 and var tap ? tap : 1);
        return reactance == 0
            ? throw row.Problem(
                $"the branch from bus {from} to bus {to} has zero reactance, "
                    + "so the DC model cannot tell its flow: give it a small x, or merge the buses"
            )
            : new Branch(row.Number, from, to, reactance, row[10, "the phase shift"], ReadLimit(row, 6, "rateA"))
            {
                EmergencyMw = row.Cells[7] > 0 ? Math.Min(row.Cells[7], InputLimits.Magnitude) : null,
            };
    }

    private static ThermalUnit? ReadUnit(
        MatpowerRow row,
        MatpowerRow cost,
        Dictionary<int, bool> inService,
        double vastMw
    )
    {
        var bus = ReadBusNumber(row, 1, inService);
        if (row[8, "the status"] <= 0 || !inService[bus])
        {
            return null;
        }

        var minMw = double.IsNegativeInfinity(row.OrInfinity(10, "Pmin")) ? -vastMw : row[10, "Pmin"];
        var maxMw = double.IsPositiveInfinity(row.OrInfinity(9, "Pmax")) ? vastMw : row[9, "Pmax"];
        var unit = new ThermalUnit(
            row.Number,
            bus,
            minMw,
            maxMw,
            row.Cells.Length < 19 ? null : 2 * ReadLimit(row, 19, "RAMP_30"),
            ReadCost(cost)
        );
        if (unit.MinMw > unit.MaxMw)
        {
            throw row.Problem($"Pmin {unit.MinMw} is above Pmax {unit.MaxMw}");
        }

        if (!FuelCurve.Of(unit, segments: 16).IsSane)
        {
            throw cost.Problem($"the cost goes past {InputLimits.Magnitude:G1} within the unit's limits");
        }

        if (!FuelCurve.Of(unit, segments: 16).IsConvex)
        {
            throw cost.Problem("the marginal cost falls as output rises, and a linear dispatch needs a convex cost");
        }

        return unit;
    }

    private static FuelCost ReadCost(MatpowerRow row)
    {
        var model = row.Integer(1, "the cost model");
        var count = row.Integer(4, "n");
        if (model is not (1 or 2) || count > row.Cells.Length)
        {
            throw row.Problem(
                model is 1 or 2
                    ? $"n is {count}, but the row has only {row.Cells.Length} columns"
                    : $"the cost model is {model}, but must be 1 (piecewise linear) or 2 (polynomial)"
            );
        }

        if (model == 2)
        {
            return new FuelCost(Series.Of(count, i => row[5 + i, $"coefficient {i + 1}"]), []);
        }

        var points = Series
            .Of(count, i => new CostPoint(row[5 + (2 * i), $"p{i + 1}"], row[6 + (2 * i), $"f{i + 1}"]))
            .Distinct()
            .ToArray();
        return count < 2 || points.Zip(points.Skip(1)).Any(pair => pair.Second.Mw <= pair.First.Mw)
            ? throw row.Problem("a piecewise-linear cost needs at least two points, in order of rising output")
            : new FuelCost([], points.Length > 1 ? points : [points[0], points[0] with { Mw = points[0].Mw + 1 }]);
    }

    private static int ReadBusNumber(MatpowerRow row, int column, Dictionary<int, bool> inService) =>
        row.Integer(column, "the bus number") is var bus && inService.ContainsKey(bus)
            ? bus
            : throw row.Problem($"bus {bus} is not in mpc.bus");

    private static double? ReadLimit(MatpowerRow row, int column, string name) =>
        row.OrInfinity(column, name) switch
        {
            0 or double.PositiveInfinity => null,
            < 0 => throw row.Problem($"{name} is negative"),
            var limit => limit,
        };
}
