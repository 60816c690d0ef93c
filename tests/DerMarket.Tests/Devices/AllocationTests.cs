using DerMarket.Core;
using DerMarket.Fleets.Operation;

namespace DerMarket.Tests.Devices;

public sealed class AllocationTests
{
    [Fact]
    public void No_device_leaves_its_range_or_its_site_and_the_sum_is_within_half_a_car_s_minimum()
    {
        var random = new Random(30);
        for (var trial = 0; trial < 5_000; trial++)
        {
            var ders = Series.Of(random.Next(3), _ => new DeviceRange(
                -random.NextDouble(),
                random.NextDouble(),
                random.Next(-2, 3)
            ));
            var limitKw = 100 * random.NextDouble();
            var cars = DeviceAllocation.Within(Series.Of(random.Next(12), _ => Car()), limitKw);
            DeviceRange[] all = [.. ders, .. cars];
            var totalKw = double.Lerp(all.Sum(one => one.LeastKw), all.Sum(one => one.MostKw), random.NextDouble());

            var (dersKw, carsKw) = DeviceAllocation.Share(ders, cars, totalKw);

            Assert.All(all.Zip(dersKw.Concat(carsKw)), one =>
                Assert.InRange(one.Second, one.First.LeastKw - 1e-9, one.First.MostKw + 1e-9)
            );
            Assert.All(cars.Zip(carsKw), one => Assert.False(one.Second > 0 && one.Second < one.First.MinRunningKw));
            Assert.InRange(carsKw.Sum(), 0, limitKw + 1e-9);
            Assert.InRange(dersKw.Sum() + carsKw.Sum() - totalKw, -2.08, 2.08);
        }

        DeviceRange Car()
        {
            var ampereKw = random.Next(2) == 0 ? 0.23 : 0.69;
            var leastKw = random.Next(3) == 0 ? random.Next(6, 17) * ampereKw : 0;
            return new DeviceRange(leastKw, 16 * ampereKw, 10 * random.NextDouble())
            {
                MinRunningKw = 6 * ampereKw,
                StepKw = ampereKw / 10,
            };
        }
    }
}
