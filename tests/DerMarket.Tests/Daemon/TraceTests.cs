using System.Text.Json.Nodes;
using DerMarket.Tests.Support.Servers;

namespace DerMarket.Tests.Daemon;

public sealed class TraceTests(SharedServers shared) : ServerTests(shared)
{
    [Fact]
    public async Task Over_RabbitMQ_a_clearing_is_one_trace_with_operator_and_agent_spans_and_the_logs_carry_its_id()
    {
        await using var collector = new SpanCollector();
        await collector.StartAsync();
        using var cluster = await TestCluster.StartAsync(
            Servers,
            TestCluster.RefinedDay,
            separateAgents: ["north", "east", "south"],
            variables:
            [
                new("OTEL_EXPORTER_OTLP_ENDPOINT", collector.Url),
                new("OTEL_EXPORTER_OTLP_PROTOCOL", "http/protobuf"),
                new("OTEL_BSP_SCHEDULE_DELAY", "200"),
                new("OTEL_METRIC_EXPORT_INTERVAL", "2000"),
                new("DERMARKET_LOG_FORMAT", "json"),
            ]
        );
        var date = cluster.NextDate();

        await cluster.PublishAsync(date);

        var rounds = (await cluster.VerifiedResultAsync(date)).Rounds;
        await UntilAsync(
            () =>
                collector.Spans.Count(span => span.Name == "process dermarket.v1.award-published") >= 3
                && collector.Paths.Distinct().Count() == 3,
            "all signals have come",
            () => cluster.Logs
        );
        await UntilAsync(
            () =>
                collector.Spans.All(span =>
                    span.ParentId == "" || collector.Spans.Any(parent => parent.Id == span.ParentId)
                ),
            "every span's parent has come"
        );
        var byId = collector.Spans.ToDictionary(span => span.Id);
        var traceId = Assert.Single(collector.Spans.Select(span => span.TraceId).Distinct());
        var whole = Assert.Single(collector.Spans, span =>
            span is { Name: "clearing", Service: "dermarket-operator", ParentId: "" }
        );
        foreach (var step in Enumerable.Range(0, rounds + 1).Select(round => $"round {round}").Append("dispatching"))
        {
            var own = Assert.Single(collector.Spans, span => span.Name == step && span.ParentId == whole.Id);
            Assert.Contains(collector.Spans, span => span.Name == "solve" && span.ParentId == own.Id);
            Assert.True(
                step == "dispatching"
                    || collector.Spans.Count(span =>
                        span.Service == "dermarket-agent" && byId[span.ParentId].ParentId == own.Id
                    ) >= 3,
                step
            );
        }

        foreach (
            var (process, text) in ((RunningProgram, string)[])
                [
                    (cluster.Operator, "round 1,"),
                    (cluster.Operator, "Published"),
                    (cluster.Agents["north"], "stored the award"),
                ]
        )
        {
            var log = JsonNode.Parse(process.Timeline.First(line => line.Text.Contains(text)).Text)!;
            Assert.Equal($"{date:O}", (string?)log["State"]!["DeliveryDate"]);
            Assert.Contains(log["Scopes"]!.AsArray(), scope => (string?)scope!["TraceId"] == traceId);
        }
    }
}
