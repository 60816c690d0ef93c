using DerMarket.Agent.Days;
using DerMarket.Agent.Registrations;
using DerMarket.Agent.Storage;
using DerMarket.Cases;
using DerMarket.Contracts;
using Microsoft.Extensions.Time.Testing;

namespace DerMarket.Tests.Trading;

public sealed class DatedFleetTests
{
    private const string Header =
        "id,vpp,type,first_period,last_period,p_min_mw,p_max_mw,level_min,level_max,level_initial,date";

    private static readonly DateOnly Monday = new(2027, 1, 11);
    private static readonly DateOnly Tuesday = Monday.AddDays(1);
    private static readonly Case Toy = RepositoryFiles.ReadExample("toy");

    private readonly FakeTimeProvider _time = new(new DateTimeOffset(2027, 1, 10, 8, 0, 0, TimeSpan.Zero));
    private readonly MemoryDocumentRepository _repository = new();

    private DerRegistry Registry => new(_repository, _time);

    [Theory]
    [MemberData(nameof(TradingCases.Methods), MemberType = typeof(TradingCases))]
    public async Task Dated_rows_equal_an_edited_file(string method)
    {
        var dated = Toy.WithFile(
                "ders.csv",
                Header,
                "a,vpp-1,battery,1,3,-25,25,0,80,5,15.01.2027",
                "a,vpp-1,battery,1,3,-25,25,0,80,40,",
                "a,vpp-1,battery,1,24,-25,25,0,80,70,2027-01-16",
                "b,vpp-1,battery,1,2,-10,10,0,40,20,",
                "c,vpp-1,battery,1,3,-9,9,0,40,20,2027-01-14"
            )
            .Quick();
        var edited = Toy.WithFile(
                "ders.csv",
                Header,
                "a,vpp-1,battery,1,3,-25,25,0,80,5,",
                "b,vpp-1,battery,1,2,-10,10,0,40,20,"
            )
            .Quick();

        Assert.Equal((await edited.ClearByAsync(method)).ToJson(), (await dated.ClearByAsync(method)).ToJson());
        using var copy = dated.Written();
        Assert.Equal(6, File.ReadAllLines(copy["ders.csv"]).Length);
    }

    [Fact]
    public void A_dated_row_leaves_the_DER_its_limits_and_baseline_on_other_days()
    {
        using var folder = new TempFolder("toy");
        string[] rows = [Header, "a,vpp-1,battery,1,3,-25,25,0,80,40,", "a,vpp-1,battery,1,3,-30,30,0,80,5,2027-01-15"];
        File.WriteAllLines(folder["ders.csv"], rows);
        File.WriteAllLines(folder["limits.csv"], ["der,period,p_min_mw", "a,2,0"]);
        File.WriteAllLines(folder["baselines.csv"], ["der,period,power_mw", "a,1,1", "a,2,2", "a,3,3"]);

        var sent = CaseSubmissions.All(Case.Read(folder.Folder), new(Now())).OfType<DersRegistered>().Single().Ders;

        Assert.Equal(2, sent.Length);
        Assert.All(sent, der =>
        {
            Assert.Equal(0, Assert.Single(der.Limits!).MinPowerMw);
            Assert.Equal([1, 2, 3], der.BaselineMw!);
        });
        folder.Replace("limits.csv", "a,2,0", "a,2,28");
        Assert.Contains(
            "its row without a date",
            Assert.Throws<BadInputException>(() => Case.Read(folder.Folder)).Message
        );
    }

    [Fact]
    public void An_accented_name_matches_whether_it_has_one_character_or_two()
    {
        using var folder = new TempFolder("toy").Replace("market.json", "vpp-1", "\u00D6sterg\u00E5rd");
        File.WriteAllLines(folder["ders.csv"], [Header, "\u00E9,O\u0308sterga\u030Ard,battery,1,3,-25,25,0,80,40,"]);
        File.WriteAllLines(folder["limits.csv"], ["der,period,p_min_mw", "e\u0301,2,0"]);

        Assert.Single(Assert.Single(Case.Read(folder.Folder).Ders["\u00D6sterg\u00E5rd"]).Limits!);
    }

    [Fact]
    public async Task Changes_for_one_date_leave_the_other_days_alone()
    {
        await RegisterAsync(
            new(
                Id(),
                Now(),
                "v",
                [
                    Battery("a", 1),
                    Battery("b", 1),
                    Battery("a", 2, Monday),
                    Battery("c", 3, Monday),
                    Battery("a", 4, Tuesday),
                ]
            )
        );
        Assert.Equal(["a2 b1 c3", "a4 b1", "a1 b1"], await FleetsAsync());

        await Registry.WithdrawAsync(new(Id(), Now(), "v", ["b"]) { Date = Tuesday }, Token);
        await RegisterAsync(new(Id(), Now(), "v", [Battery("d", 5, Monday)]) { ReplacesDates = [Monday] });
        await RegisterAsync(new(Id(), Now(), "v", [Battery("a", 6)]));
        Assert.Equal(["a6 b1 d5", "a4", "a6 b1"], await FleetsAsync());

        await Registry.WithdrawAsync(new(Id(), Now(), "v", ["a"]), Token);
        Assert.Equal(["b1 d5", "", "b1"], await FleetsAsync());

        await RegisterAsync(new(Id(), Now(), "v", [Battery("e", 7)]) { ReplacesEarlier = true });
        Assert.Equal(["e7", "e7", "e7"], await FleetsAsync());
    }

    [Fact]
    public async Task A_listing_says_why_a_DER_offers_nothing()
    {
        DerDescription[] ders =
        [
            Battery("fine", 4),
            Battery("late", 4) with
            {
                FirstPeriod = 20,
            },
            Battery("overfull", 9),
            new("steady", DerType.Generator, -1, -1, 1, 24),
            new("tight", DerType.Ev, 0, 1, 1, 4, new(0, 4, 0, FinalMin: 4)),
        ];
        await RegisterAsync(new(Id(), Now(), "v", ders));
        var lister = new FleetLister(_repository, _time);
        var request = new ListFleet("", "v", Monday);
        Assert.Equal(FleetState.Unopened, (await lister.ListAsync(request, Token)).State);
        await new DayRepository(_repository, _time).OpenAsync(
            new DayOpened(new DayTerms(Monday, "x", 12, 60), Now()),
            Token
        );

        var listed = await lister.ListAsync(request, Token);

        Assert.Equal(FleetState.Open, listed.State);
        Assert.Equal(
            [
                null,
                "it is not available in any period of the day",
                "it cannot meet its own level limits",
                "its power is fixed",
                "its level limits leave it no room",
            ],
            listed.Ders.Select(der => der.WhyNoReserve)
        );
    }

    private static DerDescription Battery(string id, double initial, DateOnly? date = null) =>
        new(id, DerType.Battery, -2, 2, 1, 24, new(0, 8, initial)) { Date = date };

    private static string Id() => SubmissionRules.NewId();

    private DateTimeOffset Now()
    {
        _time.Advance(TimeSpan.FromSeconds(1));
        return _time.GetUtcNow();
    }

    private async Task RegisterAsync(DersRegistered change) =>
        Assert.Equal(Receipt.Accepted, await Registry.RegisterAsync(change, Token));

    private Task<string[]> FleetsAsync() =>
        Task.WhenAll(
            Enumerable
                .Range(0, 3)
                .Select(async days =>
                    string.Join(
                        ' ',
                        (await Registry.OnAsync(Monday.AddDays(days), Token))
                            .Select(der => $"{der.Id}{der.Level!.Initial}")
                            .Order()
                    )
                )
        );
}
