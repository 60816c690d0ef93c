using DerMarket.Cases.Matpower;
using DerMarket.Cases.Text;
using DerMarket.Cases.Writing;
using DerMarket.Grid.Commitment;
using DerMarket.Grid.Networks;
using DerMarket.Infrastructure;

namespace DerMarket.Cases.Files;

/// <summary>units.csv: how units may be started and stopped. A unit without a row is always on.</summary>
internal sealed class UnitsFile : ICaseFile
{
    private const double MaxStartMinutes = 7 * 24 * 60;

    private static readonly string[] Optional =
    [
        "must_run",
        "min_up_h",
        "min_down_h",
        "ramp_up_mw_per_h",
        "ramp_down_mw_per_h",
        "startup_mw",
        "shutdown_mw",
        "start_cost",
        "warm_after_h",
        "warm_start_cost",
        "cold_after_h",
        "cold_start_cost",
        "initial_on",
        "initial_h",
        "initial_mw",
        "start_minutes",
    ];

    public string Name => "units.csv";

    public bool IsOptional => true;

    /// <summary>Where a unit's rules contradict themselves or its limits, or null.</summary>
    public static string? Problem(CommitmentRules rules, ThermalUnit unit)
    {
        var steps = rules.StartCosts.Zip(rules.StartCosts.Skip(1)).ToArray();
        if (rules.StartupMw < unit.MinMw)
        {
            return $"startup_mw is {rules.StartupMw}, below Pmin {unit.MinMw}, so the unit could never start";
        }

        if (rules.ShutdownMw < unit.MinMw)
        {
            return $"shutdown_mw is {rules.ShutdownMw}, below Pmin {unit.MinMw}, so the unit could never stop";
        }

        if (rules.StartMinutes > MaxStartMinutes)
        {
            return $"start_minutes is {rules.StartMinutes}, but can be at most {MaxStartMinutes}, which is a week";
        }

        if (steps.Any(step => step.Second.HoursOff <= step.First.HoursOff))
        {
            return "a colder start must come after more hours off than a warmer one";
        }

        if (steps.Any(step => step.Second.Cost < step.First.Cost))
        {
            return "a colder start cannot cost less than a warmer one";
        }

        return rules.Initial switch
        {
            { IsOn: true, Mw: { } mw } when mw < unit.MinMw || mw > unit.MaxMw =>
                $"initial_mw is {mw}, but a unit that is on gives {unit.MinMw} to {unit.MaxMw} MW",
            { IsOn: false, Mw: { } mw } => $"initial_mw is {mw}, but the unit is off",
            { IsOn: false } off when rules.MustRun && off.Hours < rules.MinDownHours =>
                $"the unit must run, but has been off for only {off.Hours} of its {rules.MinDownHours} hours",
            _ => null,
        };
    }

    public void Read(string path, PartlyReadCase draft)
    {
        var table = CsvTable.Read(path, ["row"], draft.Notes);
        table.RequireColumns(["row"], Optional);
        var units = draft.Network?.Units.ToDictionary(unit => unit.Row);
        var lines = new Dictionary<int, int>();
        var byRow = InputProblemList
            .ReadAll(table.Rows, row =>
            {
                var (number, rules) = (NameLists.RowOf(row, draft.Network, OutageType.Unit), ReadRules(row));
                if (!lines.TryAdd(number, row.Line))
                {
                    throw row.Problem($"row {number} is already on line {lines[number]}");
                }

                if (units is null)
                {
                    return (number, rules);
                }

                if (!units.TryGetValue(number, out var unit))
                {
                    throw row.Problem($"row {number} of mpc.gen is no unit in service");
                }

                if (Problem(rules, unit) is { } cause)
                {
                    throw row.Problem($"row {number}: {cause}");
                }

                return (number, rules);
            })
            .ToDictionary();
        draft.Notes.AddRange(NotesOn(table, draft.Network, draft.GencostStarts));
        if (draft.Network is { } network)
        {
            draft.Network = network with
            {
                Units = Array.ConvertAll(network.Units, unit =>
                    unit with
                    {
                        Rules = byRow.GetValueOrDefault(unit.Row),
                    }
                ),
            };
        }
    }

    public void Write(OutputFolder output, Case written)
    {
        if (written.Day.Network.Units.All(unit => unit.Rules is null))
        {
            return;
        }

        output.Write(Name, text =>
        {
            using var csv = new CsvRowWriter(text, ["row", .. Optional]);
            foreach (
                var (row, rules) in written
                    .Day.Network.Units.Where(unit => unit.Rules is not null)
                    .Select(unit => (unit.Row, unit.Rules!))
            )
            {
                var (hot, warm, cold) = (
                    rules.StartCosts.ElementAtOrDefault(0),
                    rules.StartCosts.ElementAtOrDefault(1),
                    rules.StartCosts.ElementAtOrDefault(2)
                );
                csv.Numbers(row, rules.MustRun ? 1 : 0, rules.MinUpHours, rules.MinDownHours)
                    .Numbers(rules.RampUpMwPerHour, rules.RampDownMwPerHour, rules.StartupMw, rules.ShutdownMw)
                    .Numbers(hot?.Cost, warm?.HoursOff, warm?.Cost, cold?.HoursOff, cold?.Cost)
                    .Numbers(
                        rules.Initial is { } initial ? (initial.IsOn ? 1 : 0) : null,
                        rules.Initial?.Hours,
                        rules.Initial?.Mw
                    )
                    .Numbers(rules.StartMinutes)
                    .EndRow();
            }
        });
    }

    private static IEnumerable<string> NotesOn(CsvTable table, Network? network, Dictionary<int, double> gencostStarts)
    {
        if (
            Array.Find(table.Rows, row =>
                Amount(row, "ramp_up_mw_per_h") == 0 || Amount(row, "ramp_down_mw_per_h") == 0
            ) is
            { } frozen
        )
        {
            yield return $"{table.Path}, line {frozen.Line}: a ramp of 0 sets no limit, as in network.m.";
        }

        var free = Array.FindAll(table.Rows, row =>
            row.Text("start_cost") == "" && gencostStarts.GetValueOrDefault(RowOf(row)) > 0
        );
        if (free is [var first, ..])
        {
            yield return $"{table.Path}, line {first.Line}: start_cost is empty, so a start is free. The "
                + $"{gencostStarts[RowOf(first)]} in mpc.gencost is not used. Units like this: {free.Length}.";
        }

        int RowOf(CsvRow row) => NameLists.RowOf(row, network, OutageType.Unit);
    }

    private static CommitmentRules ReadRules(CsvRow row) =>
        new()
        {
            MustRun = Flag(row, "must_run") ?? false,
            MinUpHours = Amount(row, "min_up_h") ?? 0,
            MinDownHours = Amount(row, "min_down_h") ?? 0,
            RampUpMwPerHour = Ramp(row, "ramp_up_mw_per_h"),
            RampDownMwPerHour = Ramp(row, "ramp_down_mw_per_h"),
            StartupMw = row.OptionalNumber("startup_mw"),
            ShutdownMw = row.OptionalNumber("shutdown_mw"),
            StartCosts =
            [
                new(0, Amount(row, "start_cost") ?? 0),
                .. ReadColderStart(row, "warm"),
                .. ReadColderStart(row, "cold"),
            ],
            Initial = ReadInitial(row),
            StartMinutes = Amount(row, "start_minutes"),
        };

    private static StartCost[] ReadColderStart(CsvRow row, string kind) =>
        (Amount(row, $"{kind}_after_h"), Amount(row, $"{kind}_start_cost")) switch
        {
            (null, null) => [],
            ({ } hours, { } cost) => [new StartCost(hours, cost)],
            _ => throw row.Problem($"{kind}_after_h and {kind}_start_cost go together"),
        };

    private static UnitState? ReadInitial(CsvRow row) =>
        (Flag(row, "initial_on"), Amount(row, "initial_h"), row.OptionalNumber("initial_mw")) switch
        {
            (null, null, null) => null,
            ({ } isOn, var hours, var mw) => new UnitState(
                isOn,
                hours ?? UnitPlan.Always,
                !isOn && mw == 0 ? null : mw
            ),
            _ => throw row.Problem("initial_h and initial_mw need initial_on"),
        };

    private static double? Ramp(CsvRow row, string column) => Amount(row, column) is > 0 and var mw ? mw : null;

    private static double? Amount(CsvRow row, string column) =>
        row.OptionalNumber(column) is var value && value < 0
            ? throw row.Problem($"{column} is {value}, but cannot be negative")
            : value;

    private static bool? Flag(CsvRow row, string column) =>
        row.Text(column).ToLowerInvariant() switch
        {
            "" => null,
            "1" or "1.0" or "true" or "yes" or "on" => true,
            "0" or "0.0" or "false" or "no" or "off" => false,
            _ => throw row.Problem($"{column} is {TextParser.Quote(row.Text(column))}, but must be 1 or 0"),
        };
}
