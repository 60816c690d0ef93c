using DerMarket.Cases.Text;

namespace DerMarket.Cases.Reading;

/// <summary>Reads a VPP's power per period.</summary>
internal static class PowerProfileReader
{
    private static readonly string[] Columns = ["period", "power_mw"];

    /// <exception cref="BadInputException">With every problem that could be found.</exception>
    public static double[] Read(string path)
    {
        var table = CsvTable.Read(path, Columns);
        table.RequireColumns(Columns, []);
        var byPeriod = new double?[table.Rows.Length];
        InputProblemList.ReadAll(table.Rows, row =>
        {
            var period = row.Integer("period");
            if (period < 1 || period > byPeriod.Length || byPeriod[period - 1] is not null)
            {
                throw row.Problem(
                    $"period is {period}, but each of the periods 1 to {byPeriod.Length} must appear once: "
                        + "the file needs a row for every period of the day"
                );
            }

            byPeriod[period - 1] = row.Number("power_mw");
            return period;
        });
        return Array.ConvertAll(byPeriod, mw => mw.GetValueOrDefault());
    }
}
