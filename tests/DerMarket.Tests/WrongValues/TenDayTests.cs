using DerMarket.Cases;
using DerMarket.Contracts;
using DerMarket.Fleets.Devices;
using DerMarket.Tests.Delivery;
using static DerMarket.Tests.WrongValues.ChangingMarket;

namespace DerMarket.Tests.WrongValues;

/// <summary>Ten days with one wrong value, against the same ten days without it.</summary>
[FullSuiteOnly]
public sealed class TenDayTests
{
    private const int Days = 10;
    private const double MaxSilentMove = 0.05;

    private static readonly Input[] Inputs = Enum.GetValues<Input>();
    private static readonly double[] Factors = [0, 0.001, 0.5, -1, 1.3, 2, 10, 1000, 1e6];
    private static readonly Lazy<Task<Run>> Sound = new(() => RunAsync(mistake: null));

    private enum Input
    {
        Actuals,
        Forecast,
        Reading,
        Bid,
        Outage,
        Level,
        Der,
    }

    public static TheoryData<int> Seeds { get; } = [.. Enumerable.Range(0, Inputs.Length)];

    public static TheoryData<int> MoreSeeds { get; } = [.. Enumerable.Range(Inputs.Length, 8 * Inputs.Length)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task Every_day_clears_and_no_later_one_moves_without_a_warning_that_names_the_value(int seed)
    {
        var random = new Random(seed);
        var factor = Factors[random.Next(Factors.Length)];
        var mistake = new Mistake(
            Inputs[seed % Inputs.Length],
            random.Next(Days / 2),
            random.Next(1, 25),
            random.Next(100),
            factor
        );

        var (sound, run) = (await Sound.Value, await RunAsync(mistake));

        var move = run
            .Costs.Zip(sound.Costs, (cost, usual) => Math.Abs((cost / usual) - 1))
            .Skip(mistake.Day + 1)
            .Max();
        var isNamed = run.Warnings.Exists(warning => warning.Contains($"{mistake.Value:G6}"));
        TestContext.Current.TestOutputHelper!.WriteLine(
            $"{mistake}: moved {move:P2}, refused {mistake.WasRefused}, named {isNamed}"
        );
        Assert.NotNull(mistake.Value);
        Assert.True(move < MaxSilentMove || isNamed, $"{mistake} moves a later day by {move:P1}");
        Assert.Empty(sound.Warnings);
    }

    [Theory(Explicit = true)]
    [MemberData(nameof(MoreSeeds))]
    public Task So_it_is_for_many_more_values(int seed) =>
        Every_day_clears_and_no_later_one_moves_without_a_warning_that_names_the_value(seed);

    private static async Task<Run> RunAsync(Mistake? mistake)
    {
        await using var market = await new ChangingMarket(Learning).StartAsync();
        var run = new Run([], []);
        var battery = Learning.Ders["vpp-3"].First(der => der.Kind == DerKind.Battery);
        for (var day = 0; day < Days; day++)
        {
            var (date, own) = (First.AddDays(day), mistake?.Day == day ? mistake : null);
            var (period, pick) = (own?.Period ?? 1, own?.Pick ?? 0);
            await SendAsync(Input.Der, Registration);
            await SendAsync(Input.Forecast, wrong =>
                market.Forecast(date) with
                {
                    Series = Spoil(market.Forecast(date).Series, wrong),
                }
            );
            await SendAsync(Input.Bid, wrong => new BidsPlaced(SubmissionRules.NewId(), market.Now, "vpp-3", date)
            {
                CapacityUp = new([wrong(4)], [period]),
            });
            await SendAsync(Input.Outage, wrong => new OutagesPublished(
                SubmissionRules.NewId(),
                market.Now,
                date,
                [new(NetworkElement.Unit, 2, period, period, wrong(100))]
            ));
            run.Costs.Add((await market.CloseGateAsync(date)).Cost.Total);

            market.Begin(date);
            await SendAsync(Input.Level, wrong => new DerStatesReported(
                SubmissionRules.NewId(),
                market.Now,
                "vpp-3",
                date,
                [new(battery.Id, wrong(battery.Level!.Initial))]
            ));
            await SendAsync(Input.Actuals, wrong =>
                market.Actuals(date) with
                {
                    Series = Spoil(market.Actuals(date).Series, wrong),
                }
            );
            await market.SettledAsync(date);
            var calledMw = DeliveryCases.CallsMw(await market.FileAsync(date, "operation.csv"), "vpp-3")[period - 1];
            await SendAsync(Input.Reading, wrong => new MetersRead(
                SubmissionRules.NewId(),
                market.Now,
                date,
                [new("vpp-3", period, wrong(calledMw))]
            ));

            // Whoever is refused sends the right value.
            async Task SendAsync(Input input, Func<Func<double, double>, ISubmission> message)
            {
                var isWrong = own?.Input == input;
                if (input == Input.Der && !isWrong)
                {
                    return;
                }

                var receipt = await market.SubmitAsync(message(isWrong ? own!.Spoil : value => value));
                if (receipt.Outcome == Outcome.Rejected)
                {
                    Assert.True(isWrong, receipt.Reason);
                    own!.WasRefused = true;
                    receipt = await market.SubmitAsync(message(value => value));
                }

                run.Warnings.AddRange(receipt.Warning is { } warning ? [warning] : []);
            }

            NamedSeries[] Spoil(NamedSeries[] all, Func<double, double> wrong)
            {
                var (name, mw) = all[pick % all.Length];
                return all.With(name, period, wrong(mw[period - 1]));
            }

            DersRegistered Registration(Func<double, double> wrong)
            {
                var sent = CaseSubmissions.Registrations(Learning.Ders, market.Now).Single();
                var der = sent.Ders[pick % sent.Ders.Length];
                return sent with { Ders = [der with { MaxPowerMw = wrong(der.MaxPowerMw) }] };
            }
        }

        return run;
    }

    private sealed record Run(List<double> Costs, List<string> Warnings);

    private sealed record Mistake(Input Input, int Day, int Period, int Pick, double Factor)
    {
        public double? Value { get; private set; }

        public bool WasRefused { get; set; }

        public double Spoil(double right)
        {
            Value = Factor * right;
            return Value.Value;
        }
    }
}
