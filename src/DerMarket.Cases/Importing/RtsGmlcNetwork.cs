using DerMarket.Cases.Text;
using DerMarket.Grid.Commitment;
using DerMarket.Grid.Networks;

namespace DerMarket.Cases.Importing;

/// <summary>RTS-GMLC's tables of buses, branches and generators.</summary>
internal sealed class RtsGmlcNetwork
{
    private static readonly string[] ThermalTypes = ["CT", "CC", "STEAM", "NUCLEAR"];

    public RtsGmlcNetwork(string folder)
    {
        var buses = Table(Path.Combine(folder, "bus.csv"), "Bus ID").Rows;
        var branches = Table(Path.Combine(folder, "branch.csv"), "From Bus").Rows;
        Generators = Table(Path.Combine(folder, "gen.csv"), "GEN UID").Rows;
        Areas = InputProblemList.ReadAll(buses, row => row.RequiredText(Key("Area")));
        Network = new Network(
            100,
            InputProblemList.ReadAll(buses, row => new Bus(
                BusOf(row),
                Number(row, "MW Load"),
                OrZero(row, "MW Shunt G")
            )),
            InputProblemList.ReadAll(branches.Index(), one => ReadBranch(one.Item, one.Index + 1)),
            InputProblemList.ReadAll(
                Generators.Index().Where(one => ThermalTypes.Contains(one.Item.Text(Key("Unit Type")))),
                one => ReadUnit(one.Item, one.Index + 1)
            )
        );
    }

    /// <summary>The network, whose units are numbered by their rows of gen.csv.</summary>
    public Network Network { get; }

    /// <summary>The area of each bus, in the order of the network's buses.</summary>
    public string[] Areas { get; }

    public CsvRow[] Generators { get; }

    public static CsvTable Table(string path, string landmark) => CsvTable.Read(path, [Key(landmark)]);

    public static string Key(string heading) => TextParser.Key(heading);

    public static int BusOf(CsvRow row) => row.Integer(Key("Bus ID"));

    private static double Number(CsvRow row, string heading) => row.Number(Key(heading));

    private static double OrZero(CsvRow row, string heading) => row.IsMissing(Key(heading)) ? 0 : Number(row, heading);

    private static Branch ReadBranch(CsvRow row, int number) =>
        new(
            number,
            row.Integer(Key("From Bus")),
            row.Integer(Key("To Bus")),
            Number(row, "X") * (OrZero(row, "Tr Ratio") is not 0 and var tap ? tap : 1),
            0,
            Number(row, "Cont Rating")
        )
        {
            EmergencyMw = row.OptionalNumber(Key("STE Rating")),
        };

    /// <summary>
    /// Heat rates are in BTU per kWh: the mean one at the first point, and the incremental ones after it.
    /// </summary>
    private static ThermalUnit ReadUnit(CsvRow row, int number)
    {
        var (minMw, maxMw, price) = (Number(row, "PMin MW"), Number(row, "PMax MW"), Number(row, "Fuel Price $/MMBTU"));
        List<CostPoint> points = [];
        for (var i = 0; !row.IsMissing(Key($"Output_pct_{i}")); i++)
        {
            var before = points.LastOrDefault() ?? new CostPoint(0, 0);
            var mw = maxMw * Number(row, $"Output_pct_{i}");
            var perMwh = (price * Number(row, i == 0 ? "HR_avg_0" : $"HR_incr_{i}") / 1000) + OrZero(row, "VOM");
            points.Add(new CostPoint(mw, before.CostPerHour + (perMwh * (mw - before.Mw))));
        }

        var rules = new CommitmentRules
        {
            MustRun = row.Text(Key("Unit Type")) == "NUCLEAR",
            MinUpHours = OrZero(row, "Min Up Time Hr"),
            MinDownHours = OrZero(row, "Min Down Time Hr"),
            StartCosts = ReadStarts(row, price),

            // A cold start is the one that a unit can always make. One of a day or more is of no use on the day.
            StartMinutes = row.OptionalNumber(Key("Start Time Cold Hr")) is < 24 and var hours ? 60 * hours : null,
        };
        return new ThermalUnit(
            number,
            BusOf(row),
            minMw,
            maxMw,
            60 * Number(row, "Ramp Rate MW/Min"),
            new FuelCost([], [.. points])
        )
        {
            Rules = rules,
        };
    }

    /// <summary>
    /// A kind of start that the minimum down time rules out, or that a colder one coincides with, is left out.
    /// </summary>
    private static StartCost[] ReadStarts(CsvRow row, double fuelPrice) =>
        [
            .. ((string[])["Cold", "Warm", "Hot"])
                .Where(kind => kind == "Hot" || !row.IsMissing(Key($"Start Time {kind} Hr")))
                .Select(kind => new StartCost(
                    Math.Max(OrZero(row, "Min Down Time Hr"), kind == "Hot" ? 0 : Number(row, $"Start Time {kind} Hr")),
                    (fuelPrice * OrZero(row, $"Start Heat {kind} MBTU")) + OrZero(row, "Non Fuel Start Cost $")
                ))
                .DistinctBy(start => start.HoursOff)
                .OrderBy(start => start.HoursOff),
        ];
}
