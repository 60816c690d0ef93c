using System.Text.Json;
using DerMarket.Cases.Text;
using DerMarket.Core;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Results;

namespace DerMarket.Cases.Reading;

/// <summary>Reads the awards of a result.json, and checks that they are of a given day.</summary>
internal sealed class ResultJsonReader(string path, MarketDay day)
{
    private static readonly JsonSerializerOptions Json = new(JsonSerializerDefaults.Web)
    {
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
        ReadCommentHandling = JsonCommentHandling.Skip,
        AllowTrailingCommas = true,
    };

    /// <exception cref="BadInputException">With the first problem.</exception>
    public PublishedAwards Read()
    {
        var result = Parse();
        Require(result.FormatVersion == 1, $"formatVersion is {result.FormatVersion}, but this program reads 1");
        Require(
            result.DeliveryDate == day.DeliveryDate,
            $"it is for {result.DeliveryDate:O}, but the case is for {day.DeliveryDate:O}"
        );
        Require(
            (result.PeriodMinutes ?? day.Market.PeriodMinutes) == day.Market.PeriodMinutes,
            $"its periods have {result.PeriodMinutes} minutes, but the case's have {day.Market.PeriodMinutes}"
        );
        Require(
            result.Generators.Select(unit => unit?.Row).SequenceEqual(day.Network.Units.Select(unit => (int?)unit.Row)),
            "its generators are not the rows of mpc.gen that are in service in the case"
        );
        Require(
            result.Vpps.All(vpp => vpp is not null)
                && result.Vpps.DistinctBy(vpp => vpp.Id).Count() == result.Vpps.Length,
            "a VPP is null or listed twice"
        );
        Array.ForEach(result.Generators, unit =>
            CheckAwards(
                $"generator {unit.Row}",
                unit.ScheduleMw,
                unit.UpMw,
                unit.DownMw,
                unit.ContingencyMw ?? unit.UpMw
            )
        );
        Require(
            result.Generators.All(unit => unit.On is null)
                || result.Generators.All(unit => unit.On?.Length == day.Forecast.Periods),
            $"either no generator has on, or each has {day.Forecast.Periods} values of it"
        );
        Array.ForEach(result.Vpps, Check);

        if (result.MarginalCapacityPrices is { } prices)
        {
            CheckSeries(
                "marginalCapacityPrices",
                [.. prices.Select(price => price?.Up ?? double.NaN)],
                [.. prices.Select(price => price?.Down ?? double.NaN)]
            );
        }

        CheckSeries("marginalContingencyPrices", result.MarginalContingencyPrices is { } own ? [own] : []);
        Require(
            day.Market.Security?.UnitLoss is not null
                || (
                    result.Generators.All(unit => unit.ContingencyMw is null)
                    && result.Vpps.All(vpp => vpp.ContingencyMw is null)
                ),
            "it has contingency reserve, but the case's market has no security.unitLoss"
        );
        return new PublishedAwards(result.Generators, result.Vpps, result.Method == "firm")
        {
            MarginalCapacityPrices = result.MarginalCapacityPrices,
            MarginalContingencyPrices = result.MarginalContingencyPrices,
        };
    }

    private ResultFile Parse()
    {
        try
        {
            return JsonSerializer.Deserialize<ResultFile>(TextFile.Read(path, InputLimits.ResultBytes), Json)
                ?? throw new JsonException("It is null.");
        }
        catch (JsonException error)
        {
            var cause = error.Message.Contains("missing required", StringComparison.Ordinal)
                ? $"lacks {error.Message.Split(": ")[^1].TrimEnd('.')}"
                : "is not as dermarket clear writes it";
            throw new BadInputException(
                path,
                (int?)error.LineNumber + 1,
                $"{(error.Path is null or "$" ? "the result" : error.Path.TrimStart('$', '.'))} {cause}"
            );
        }
    }

    private void Check(PublishedVpp vpp)
    {
        var subject = $"VPP {TextParser.Quote(vpp.Id)}";
        Require(day.Market.Vpps.Any(known => known.Id == vpp.Id), $"{subject} is not in the case's market");
        CheckAwards(subject, vpp.BaselineMw, vpp.UpMw, vpp.DownMw, vpp.ContingencyMw ?? vpp.UpMw);
        Require(
            vpp.EnergyValues is null
                || (
                    vpp.EnergyValues.Length == day.Forecast.Periods
                    && vpp.EnergyValues.All(value => value?.IsSound() == true)
                ),
            $"{subject} needs energyValues for {day.Forecast.Periods} periods, "
                + "each with a row of prices for each class of error"
        );
        Require(
            vpp.ForcedAwards is not var (up, down) || (up.Length == day.Forecast.Periods && down.Length == up.Length),
            $"{subject} needs forcedAwards for {day.Forecast.Periods} periods"
        );
        if (vpp.Set is not { } set)
        {
            return;
        }

        CheckSeries(
            subject,
            set.TranslationMw,
            set.MinPowerMw,
            set.MaxPowerMw,
            set.MinEnergyMwh,
            set.MaxEnergyMwh,
            set.StorePlacement?.TranslationMw ?? set.TranslationMw
        );
        Require(
            set.MaxPowerMw.Minus(set.MinPowerMw).Min() >= 0 && set.MaxEnergyMwh.Minus(set.MinEnergyMwh).Min() >= 0,
            $"the set of {subject} has a least value above its greatest"
        );
        Require(
            set is { Stores: null } or { Stores.Length: <= InputLimits.Stores, StorePlacement.Scale: >= 0 and <= 1 },
            $"{subject} needs at most {InputLimits.Stores} stores, and a storePlacement with a scale from 0 to 1"
        );
        foreach (var store in set.Stores ?? [])
        {
            var problem = store is null
                ? "a store is null"
                : store.Problem(day.Forecast.Periods, InputLimits.Magnitude);
            Require(problem is null, $"{subject}: {problem}");
        }
    }

    private void CheckAwards(string subject, double[] scheduledMw, params double[][] awardsMw)
    {
        CheckSeries(subject, [scheduledMw, .. awardsMw]);
        Require(awardsMw.All(mw => mw.Min() >= 0), $"{subject} has a negative award");
    }

    private void CheckSeries(string subject, params double[][] series)
    {
        foreach (var values in series)
        {
            Require(
                values.Length == day.Forecast.Periods,
                $"{subject} has a series of {values.Length} values, but the case has {day.Forecast.Periods} periods"
            );
            Require(
                values.All(value => Math.Abs(value) <= InputLimits.Magnitude),
                $"{subject} has a number that is not between -1e12 and 1e12"
            );
        }
    }

    private void Require(bool condition, string otherwise)
    {
        if (!condition)
        {
            throw new BadInputException(path, null, otherwise);
        }
    }

    private sealed record ResultFile(
        DateOnly DeliveryDate,
        GeneratorResult[] Generators,
        PublishedVpp[] Vpps,
        int FormatVersion = 1,
        int? PeriodMinutes = null,
        string? Method = null,
        UpDown[]? MarginalCapacityPrices = null,
        double[]? MarginalContingencyPrices = null
    );
}
