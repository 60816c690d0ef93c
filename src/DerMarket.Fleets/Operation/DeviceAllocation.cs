namespace DerMarket.Fleets.Operation;

/// <summary>What a real device can draw now, and what it would under the plan.</summary>
internal sealed record DeviceRange(double LeastKw, double MostKw, double PlannedKw)
{
    /// <summary>A car takes nothing, or at least this. Its range's ends are such powers.</summary>
    public double MinRunningKw { get; init; }

    /// <summary>A car's limit comes in such steps. At 0 any power will do.</summary>
    public double StepKw { get; init; }

    public static DeviceRange Fixed(double kw) => new(kw, kw, kw);
}

/// <summary>
/// Shares a power between real devices. Each keeps to the plan as far as it can, and all cover the rest in proportion
/// to their room:
/// <code>
/// held = clamp(planned, least, most),   power = held + (limit − held)·missing / Σ(limit − held)
/// </code>
/// The cars count as one. Their part goes to the most urgent first, and what rounding leaves is carried to the others.
/// </summary>
internal static class DeviceAllocation
{
    /// <param name="cars">The most urgent first.</param>
    public static (double[] DersKw, double[] CarsKw) Share(DeviceRange[] ders, DeviceRange[] cars, double totalKw)
    {
        var together = new DeviceRange(
            cars.Sum(car => car.LeastKw),
            cars.Sum(car => car.MostKw),
            cars.Sum(car => car.PlannedKw)
        );
        var carsKw = Fill(cars, Cover([.. ders, together], totalKw)[^1]);
        return (Cover(ders, totalKw - carsKw.Sum()), carsKw);
    }

    /// <summary>Narrows the ranges of the cars at one connection, so that together they never pass its limit.</summary>
    /// <param name="cars">The most urgent first.</param>
    public static DeviceRange[] Within(DeviceRange[] cars, double limitKw)
    {
        var leftKw = limitKw;
        var leastKw = Array.ConvertAll(cars, car => Grant(car, 0, car.LeastKw));
        return
        [
            .. cars.Zip(leastKw, (car, least) => car with { LeastKw = least, MostKw = Grant(car, least, car.MostKw) }),
        ];

        double Grant(DeviceRange car, double hasKw, double wantsKw)
        {
            var kw = wantsKw <= hasKw + leftKw ? wantsKw : Math.Max(hasKw, RoundedDown(car, hasKw + leftKw));
            leftKw -= kw - hasKw;
            return kw;
        }
    }

    private static double[] Cover(DeviceRange[] ranges, double totalKw) =>
        ProportionalCover.Within(
            Array.ConvertAll(ranges, range => range.PlannedKw),
            Array.ConvertAll(ranges, range => (range.LeastKw, range.MostKw)),
            totalKw
        );

    private static double[] Fill(DeviceRange[] cars, double totalKw)
    {
        var kw = Array.ConvertAll(cars, car => car.LeastKw);
        var (restKw, spareKw) = (totalKw - kw.Sum(), 0.0);
        foreach (var (i, car) in cars.Index())
        {
            // A car starts at its minimum if that comes nearer, once the cars before it have given back what they can.
            var starts = car.MostKw >= car.MinRunningKw && restKw > 0 && restKw > car.MinRunningKw - restKw - spareKw;
            if (car.LeastKw > 0 || starts)
            {
                Move(i);
                spareKw += kw[i] - Floor(car);
            }
        }

        for (var i = cars.Length - 1; i >= 0 && restKw < 0; i--)
        {
            if (kw[i] > 0)
            {
                Move(i);
            }
        }

        return kw;

        static double Floor(DeviceRange car) => Math.Min(Math.Max(car.LeastKw, car.MinRunningKw), car.MostKw);

        void Move(int i)
        {
            var (car, wantedKw) = (cars[i], kw[i] + restKw);
            var nextKw =
                wantedKw >= car.MostKw ? car.MostKw : Math.Clamp(RoundedDown(car, wantedKw), Floor(car), car.MostKw);
            restKw -= nextKw - kw[i];
            kw[i] = nextKw;
        }
    }

    private static double RoundedDown(DeviceRange car, double kw) =>
        kw < car.MinRunningKw ? 0
        : car.StepKw > 0 ? Math.Max(car.MinRunningKw, Math.Floor(kw / car.StepKw) * car.StepKw)
        : kw;
}
