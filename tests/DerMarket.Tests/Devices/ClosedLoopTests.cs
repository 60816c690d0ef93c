using System.Text.Json;
using DerMarket.Contracts;
using DerMarket.Operator.Live;

namespace DerMarket.Tests.Devices;

[FullSuiteOnly]
public sealed class ClosedLoopTests
{
    [Fact]
    public async Task Others_cover_for_a_battery_and_the_call_shrinks_within_the_period_when_they_cannot()
    {
        using var market = new DeviceMarket(cars: 0, batteries: 20);
        await market.BeginAsync();
        var (live, homes) = (market.Market, market.Homes);
        await live.PostAsync("/api/calls", new ManualCallRequest(DeviceMarket.VppId, 0.02, 10, "a test"));
        await market.RunUntilAsync(live.At(0, 5));
        Assert.Equal(20, homes.Batteries.Sum(battery => homes.PowerKw(battery, market.Now)), 0.1);

        var start = market.Now;
        homes.Batteries[0].IsStuck = true;
        await homes.PublishAsync(homes.Batteries[1].Id, """{"powerKw":2500,"levelKwh":5}""");
        await market.RunUntilAsync(start.AddMinutes(4));

        Assert.InRange(await market.MissKwAsync(), -0.1, 0.1);
        Assert.Equal(DeviceStatus.NotFollowing, (await market.DevicesAsync())["home-0"].Status);
        await live.ShowsAsync("/metrics", @"dermarket_devices_not_following\{.*mqtt.*\} 1\b");
        var listed = await live.Run(["fleet", $"{live.Date:O}", "--vpp", DeviceMarket.VppId, "--to", live.Url])
            .SucceededAsync();
        Assert.Matches("home-0,.*,not-following,0,", listed.Output);

        homes.Stick(true);
        await market.RunUntilAsync(start.AddMinutes(10));

        Assert.InRange(await market.MissKwAsync(), -1, 1);

        // A battery that falls silent is left to its owner.
        homes.Stick(false);
        homes.Batteries[2].IsSilent = true;
        await market.RunUntilAsync(start.AddMinutes(27));

        Assert.Null(homes.SetpointKw(homes.Batteries[2], market.Now));
        Assert.Equal(DeviceStatus.Silent, (await market.DevicesAsync())["home-2"].Status);
        Assert.InRange(await market.MissKwAsync(), -0.1, 0.1);
        var discovery = JsonElement.Parse(homes.Heard["homeassistant/sensor/dermarket-vpp-3/home-2/config"]);
        Assert.True(homes.Heard.ContainsKey(discovery.GetProperty("state_topic").GetString()!));
    }

    [Fact]
    public async Task A_driver_can_charge_now_and_restarts_lose_no_session_and_leave_nobody_at_zero()
    {
        using var market = new DeviceMarket(cars: 12, batteries: 4);
        await market.BeginAsync();
        var live = market.Market;
        await market.RunUntilAsync(live.At(2, 57));
        var paused = (await market.Chargers.ReportAsync()).Values.Where(charger => charger.LimitKw == 0).ToArray();
        Assert.InRange(paused.Length, 2, 12);

        await live.Run(["charge", paused[0].Id, "--vpp", DeviceMarket.VppId, "--now", "--to", live.Url])
            .SucceededAsync();
        await market.RunUntilAsync(live.At(3, 7));

        Assert.InRange((await market.Chargers.ReportAsync())[paused[0].Id].PowerKw, 7.39, 11);

        live.Stop();
        await market.Homes.AgentIsAsync("offline");
        await market.RunUntilAsync(live.At(4, 7), hasAgent: false);

        Assert.All((await market.Chargers.ReportAsync()).Values, charger => Assert.InRange(charger.LimitKw, 7.4, 11));
        Assert.All(market.Homes.Batteries, battery => Assert.Null(market.Homes.SetpointKw(battery, market.Now)));

        await market.StartAgentAsync(market.Now);
        await market.RunUntilAsync(live.At(5, 7));
        await market.Homes.StartAsync();
        await market.Homes.AgentIsAsync("online");
        await market.RunUntilAsync(live.At(5, 9));

        Assert.All(market.Homes.Batteries, battery => Assert.NotNull(market.Homes.SetpointKw(battery, market.Now)));

        await market.RunUntilAsync(live.At(11, 59));
        var logged = await market.LoggedAsync();
        Assert.All(market.Stays.Where(stay => stay.From < market.Now), stay =>
        {
            Assert.Equal(stay.Kwh, market.LeftWithKwh[stay.Charger.Id], 0.01);
            Assert.Equal(
                stay.Kwh,
                Assert.Single(logged, session => session.Charger == stay.Charger.Id).EnergyKwh,
                0.01
            );
        });
    }

    [Fact]
    public async Task Cars_at_one_site_never_pass_its_limit_and_all_are_served()
    {
        using var market = new DeviceMarket(cars: 8, batteries: 0, siteMaxKw: 22);
        await market.BeginAsync();
        List<double> drawnKw = [];

        while (market.Now < market.Market.At(11, 59))
        {
            await market.RunUntilAsync(market.Now.AddMinutes(1));
            drawnKw.Add((await market.Chargers.ReportAsync()).Values.Sum(charger => charger.PowerKw));
        }

        Assert.InRange(drawnKw.Max(), 20, 22.01);
        Assert.All(market.Stays.Where(stay => stay.From < market.Now), stay =>
            Assert.Equal(stay.Kwh, market.LeftWithKwh[stay.Charger.Id], 0.01)
        );
    }

    [Fact]
    public async Task A_revision_cannot_force_the_opposite_of_a_call_or_take_back_one_by_hand()
    {
        using var market = new DeviceMarket(cars: 0, batteries: 20);
        await market.BeginAsync();
        var (live, homes) = (market.Market, market.Homes);
        await live.PostAsync("/api/calls", new ManualCallRequest(DeviceMarket.VppId, 0.02, 14, "a test"));
        await market.RunUntilAsync(live.At(0, 2));

        await ClaimUntilAsync(live.At(0, 11), kw: -2);
        Assert.Equal(0.02, await CalledMwAsync(), 1e-6);

        await ClaimUntilAsync(live.At(0, 26), kw: -2);
        await ClaimUntilAsync(live.At(0, 41), kw: -3);
        Assert.Equal(0, await CalledMwAsync(), 1e-6);

        async Task<double> CalledMwAsync() =>
            (await live.DispatchesAsync()).Last(row => row.Id == DeviceMarket.VppId).Mw;

        async Task ClaimUntilAsync(DateTimeOffset until, double kw)
        {
            while (live.Now < until)
            {
                await Task.WhenAll(
                    homes.Batteries.Select(battery =>
                        homes.PublishAsync(battery.Id, $$"""{"powerKw":{{kw}},"levelKwh":5}""")
                    )
                );
                await live.MoveToAsync(live.Now.AddMinutes(1));
            }
        }
    }

    [Fact]
    public async Task A_battery_that_has_stopped_reporting_is_never_told_to_pass_its_level()
    {
        using var market = new DeviceMarket(cars: 0, batteries: 4);
        var (homes, low) = (market.Homes, market.Homes.Batteries[0]);
        await market.BeginAsync();
        await homes.ReportAsync(market.Now);
        await market.RunUntilAsync(market.Market.At(0, 2));
        low.LevelKwh = 1.3;
        await homes.PublishAsync(low.Id, """{"powerKw":0,"levelKwh":1.3}""");
        low.IsSilent = true;

        await market.Market.PostAsync("/api/calls", new ManualCallRequest(DeviceMarket.VppId, -0.012, 60, "a test"));
        await market.RunUntilAsync(market.Market.At(0, 16));

        Assert.InRange(low.LevelKwh, 0.995, 1.29);
    }
}
