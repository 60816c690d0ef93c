using DerMarket.Infrastructure;

namespace DerMarket.Cases.Examples.Island;

/// <summary>The island's ders.csv: cars that stay overnight, home batteries and heat pumps, in kW and kWh.</summary>
internal static class IslandFleets
{
    private const int Cars = 120;
    private const int Batteries = 60;
    private const int HeatPumps = 90;

    private static readonly string[] Columns =
    [
        "id",
        "vpp",
        "type",
        "available_from",
        "available_until",
        "p_min_kw",
        "p_max_kw",
        "level_min_kwh",
        "level_max_kwh",
        "level_initial_kwh",
        "level_final_min_kwh",
        "charge_efficiency",
        "discharge_efficiency",
        "level_min",
        "level_max",
        "level_initial",
        "retention",
        "conversion",
    ];

    public static void Write(TextWriter text, Random random)
    {
        using var csv = new CsvRowWriter(text, Columns);
        for (var i = 1; i <= Cars; i++)
        {
            var (arrival, departure) = (Quarter(fromHour: 17, hours: 4), Quarter(fromHour: 6, hours: 2.5));
            var (powerKw, capacityKwh) = (Pick(7.4, 11, 11), Pick(50, 60, 75));
            var arrivalKwh = Math.Round(capacityKwh * Between(0.3, 0.55));
            Begin($"car-{i}", "cars", "ev", arrival, departure)
                .Numbers(0, powerKw, 0, capacityKwh, arrivalKwh, 0.8 * capacityKwh, 0.92, null)
                .Numbers(null, null, null, null, null)
                .EndRow();
        }

        for (var i = 1; i <= Batteries; i++)
        {
            var (powerKw, capacityKwh) = (Pick(4, 5, 7), Pick(10, 14, 20));
            Begin($"battery-{i}", "batteries", "battery", "00:00", "24:00")
                .Numbers(-powerKw, powerKw, capacityKwh / 10, capacityKwh, capacityKwh / 2, null, 0.97, 0.97)
                .Numbers(null, null, null, null, null)
                .EndRow();
        }

        for (var i = 1; i <= HeatPumps; i++)
        {
            var (retention, degreesPerMwh) = (Math.Round(Between(0.94, 0.97), 3), Math.Round(Between(250, 350)));
            Begin($"heat-pump-{i}", "heat-pumps", "thermal", "00:00", "24:00")
                .Numbers(0, Pick(3, 3.5, 4), null, null, null, null, null, null)
                .Numbers(19, 23, 21, retention, degreesPerMwh)
                .EndRow();
        }

        CsvRowWriter Begin(string id, string vppId, string type, string from, string until) =>
            csv.Text(id).Text(vppId).Text(type).Text(from).Text(until);

        double Between(double least, double most) => double.Lerp(least, most, random.NextDouble());

        double Pick(params double[] choices) => choices[random.Next(choices.Length)];

        string Quarter(double fromHour, double hours) =>
            $"{TimeOnly.MinValue.AddHours(fromHour + (random.Next((int)(4 * hours) + 1) / 4.0)):HH:mm}";
    }
}
