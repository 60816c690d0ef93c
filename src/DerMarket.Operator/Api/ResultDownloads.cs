using System.Text;
using DerMarket.Grid.Results;
using DerMarket.Operator.Deliveries;
using DerMarket.Reports;
using DerMarket.Reports.Tables;
using Microsoft.AspNetCore.Http;

namespace DerMarket.Operator.Api;

/// <summary>The files of a published day, as `dermarket clear` writes them. Setpoints stay with the agents.</summary>
internal static class ResultDownloads
{
    public static IEnumerable<string> Names(ClearingResult result) =>
        [
            "report.html",
            "result.json",
            .. ResultTables.ByFileName(result, []).Keys,
            .. DeliveryCsvFiles.ByFileName.Keys,
        ];

    public static async Task<IResult> ServeAsync(string name, string resultJson, RoundReport[] rounds)
    {
        var result = ClearingResult.FromJson(resultJson);
        var saveAs = $"{result.DeliveryDate:O}-{name}";
        if (ResultTables.ByFileName(result, rounds).GetValueOrDefault(name) is { } write)
        {
            return Csv(saveAs, write);
        }

        return name switch
        {
            "result.json" => Attachment(saveAs, resultJson, "application/json"),
            "report.html" => Attachment(saveAs, await ViewRenderer.ReportAsync(result, rounds), "text/html"),
            _ => ClearingEndpoints.NotFound($"A day's files are {string.Join(", ", Names(result))}."),
        };
    }

    public static IResult Csv(string saveAs, Action<TextWriter> write)
    {
        using var text = new StringWriter();
        write(text);
        return Attachment(saveAs, text.ToString(), "text/csv");
    }

    private static IResult Attachment(string saveAs, string content, string mediaType) =>
        Results.Bytes(Encoding.UTF8.GetBytes(content), $"{mediaType}; charset=utf-8", saveAs);
}
