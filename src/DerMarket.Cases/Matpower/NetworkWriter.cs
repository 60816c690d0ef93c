using System.Globalization;
using DerMarket.Grid.Networks;

namespace DerMarket.Cases.Matpower;

/// <summary>
/// Writes what the DC model knows of a network.
/// Elements that were out of service are placeholders, so rows keep their numbers.
/// </summary>
internal static class NetworkWriter
{
    public static void Write(TextWriter text, Network network)
    {
        var first = network.Buses[0].Number;
        var units = WithGaps(network.Units, unit => unit.Row);
        var branches = WithGaps(network.Branches, branch => branch.Row);
        text.WriteLine($"function mpc = network\nmpc.version = '2';\nmpc.baseMVA = {Format(network.BaseMva)};");
        WriteMatrix(
            text,
            "bus",
            network.Buses.Select(bus =>
                (double[])
                    [bus.Number, bus.Number == first ? 3 : 1, bus.LoadMw, 0, bus.ShuntMw, 0, 1, 1, 0, 230, 1, 1.1, 0.9]
            )
        );
        WriteMatrix(
            text,
            "gen",
            units.Select(unit =>
                (double[])
                    [
                        unit?.Bus ?? first,
                        0,
                        0,
                        0,
                        0,
                        1,
                        network.BaseMva,
                        unit is null ? 0 : 1,
                        unit?.MaxMw ?? 0,
                        unit?.MinMw ?? 0,
                        0,
                        0,
                        0,
                        0,
                        0,
                        0,
                        0,
                        0,
                        unit?.RampMwPerHour / 2 ?? 0,
                        0,
                        0,
                    ]
            )
        );
        WriteMatrix(
            text,
            "branch",
            branches.Select(branch =>
                (double[])
                    [
                        branch?.From ?? first,
                        branch?.To ?? first,
                        0,
                        branch?.Reactance ?? 1,
                        0,
                        branch?.LimitMw ?? 0,
                        0,
                        branch?.EmergencyMw ?? 0,
                        0,
                        branch?.ShiftDegrees ?? 0,
                        branch is null ? 0 : 1,
                        -360,
                        360,
                    ]
            )
        );
        WriteMatrix(
            text,
            "gencost",
            units.Select(unit =>
                (double[])(
                    unit?.Cost switch
                    {
                        null => [2, 0, 0, 0],
                        { Points: [] } cost => [2, 0, 0, cost.Polynomial.Length, .. cost.Polynomial],
                        var cost =>
                        [
                            1,
                            0,
                            0,
                            cost.Points.Length,
                            .. cost.Points.SelectMany(point => (double[])[point.Mw, point.CostPerHour]),
                        ],
                    }
                )
            )
        );
        NameLists.Write(text, "gen", Array.ConvertAll(units, unit => unit?.Name));
        NameLists.Write(text, "branch", Array.ConvertAll(branches, branch => branch?.Name));
    }

    private static T?[] WithGaps<T>(T[] elements, Func<T, int> row)
    {
        var rows = new T?[elements.Select(row).DefaultIfEmpty().Max()];
        Array.ForEach(elements, element =>
        {
            rows[row(element) - 1] = element;
        });
        return rows;
    }

    private static void WriteMatrix(TextWriter text, string name, IEnumerable<double[]> matrix)
    {
        var rows = matrix.ToArray();
        var width = rows.Select(row => row.Length).DefaultIfEmpty().Max();
        text.WriteLine($"mpc.{name} = [");
        Array.ForEach(rows, row =>
            text.WriteLine($"\t{string.Join('\t', row.Concat(new double[width - row.Length]).Select(Format))};")
        );
        text.WriteLine("];");
    }

    private static string Format(double value) => value.ToString(CultureInfo.InvariantCulture);
}
