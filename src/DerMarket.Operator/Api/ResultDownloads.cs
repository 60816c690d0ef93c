using System.Text;
using DerMarket.Grid.Results;
using DerMarket.Reports;
using DerMarket.Reports.Tables;
using Microsoft.AspNetCore.Http;

namespace DerMarket.Operator.Api;

/// <summary>The files of a published day, as `dermarket clear` writes them. Setpoints stay with the agents.</summary>
internal static class ResultDownloads
{
    public static IEnumerable<string> Names(ClearingResult result) =>
        ["report.html", "result.json", .. ResultTables.ByFileName(result, []).Keys];

    public static async Task<IResult> ServeAsync(string name, string resultJson, RoundReport[] rounds)
    {
        var result = ClearingResult.FromJson(resultJson);
        if (ResultTables.ByFileName(result, rounds).GetValueOrDefault(name) is { } write)
        {
            using var text = new StringWriter();
            write(text);
            return Attachment(text.ToString(), "text/csv");
        }

        return name switch
        {
            "result.json" => Attachment(resultJson, "application/json"),
            "report.html" => Attachment(await ViewRenderer.ReportAsync(result, rounds), "text/html"),
            _ => ClearingEndpoints.NotFound($"A day's files are {string.Join(", ", Names(result))}."),
        };

        IResult Attachment(string content, string mediaType) =>
            Results.Bytes(
                Encoding.UTF8.GetBytes(content),
                $"{mediaType}; charset=utf-8",
                $"{result.DeliveryDate:O}-{name}"
            );
    }
}
