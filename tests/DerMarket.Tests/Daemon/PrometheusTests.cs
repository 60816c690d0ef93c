using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using DerMarket.Tests.Support.Servers;

namespace DerMarket.Tests.Daemon;

[FullSuiteOnly]
public sealed partial class PrometheusTests
{
    private const string ApiToken = "a-token-of-enough-length";

    private static readonly string Rules = Ops("prometheus/alerts.yml");

    [Fact]
    public async Task Prometheus_scrapes_a_clearing_and_every_dashboard_query_and_every_alerts_metric_has_data()
    {
        using var deployment = new TestDeployment(RepositoryFiles.ReadExample("six-bus"));
        deployment.Serve(new KeyValuePair<string, string>("DERMARKET_API_TOKEN", ApiToken));
        await deployment.ReadyAsync();
        File.WriteAllText(deployment.Files["token"], ApiToken);
        File.Copy(Rules, deployment.Files["alerts.yml"]);
        File.WriteAllText(
            deployment.Files["prometheus.yml"],
            File.ReadAllText(Ops("prometheus/prometheus.yml"))
                .Replace("operator:8080", new Uri(deployment.Url).Authority)
                .Replace("/run/secrets/api_token", deployment.Files["token"])
                .Replace("10s", "1s")
        );
        using var prometheus = new HttpClient(new SocketsHttpHandler { UseProxy = false })
        {
            BaseAddress = new Uri($"http://127.0.0.1:{LoopbackPorts.FreePort()}"),
        };
        await deployment
            .Keep(
                new ChildProcess(
                    "prometheus",
                    [
                        $"--config.file={deployment.Files["prometheus.yml"]}",
                        $"--storage.tsdb.path={deployment.Files["series"]}",
                        $"--web.listen-address={prometheus.BaseAddress.Authority}",
                    ]
                )
            )
            .WaitForOutputAsync("Server is ready");

        await UntilAsync(
            async () => await ValuesAsync("dermarket_rounds_total") is [0],
            "the daemon is scraped",
            () => deployment.Logs
        );
        Assert.Equal(
            Enumerable.Repeat(0.0, 8 + 1 + 1),
            await ValuesAsync("""{__name__=~"dermarket_(states_entered|agent_timeouts|dead_letters)_total"}""")
        );
        await deployment
            .Start(
                ["submit", deployment.CaseFolder, "--clear-now"],
                new("DERMARKET_TO", deployment.Url),
                new("DERMARKET_API_TOKEN", ApiToken)
            )
            .SucceededAsync();

        var dashboard = JsonNode.Parse(File.ReadAllText(Ops("grafana/dashboards/dermarket.json")))!;
        var queries = dashboard["panels"]!
            .AsArray()
            .SelectMany(panel => panel!["targets"]!.AsArray())
            .Select(target => (string)target!["expr"]!)
            .ToArray();
        Assert.NotEmpty(queries);
        foreach (var query in queries.Concat(Metric().Matches(File.ReadAllText(Rules)).Select(match => match.Value)))
        {
            await UntilAsync(
                async () => await ValuesAsync(query) is [_, ..] values && values.All(double.IsFinite),
                $"{query} has data",
                () => deployment.Logs
            );
        }

        Assert.Equal(
            RepositoryFiles.ReadExample("six-bus").ClearCentrally().Cost.Total,
            Assert.Single(await ValuesAsync("sum(dermarket_cost)")),
            tolerance: 5
        );

        async Task<double[]> ValuesAsync(string query) =>
            [
                .. JsonNode.Parse(
                    await prometheus.GetStringAsync($"/api/v1/query?query={Uri.EscapeDataString(query)}", Token)
                )!["data"]!["result"]!
                    .AsArray()
                    .Select(series => double.Parse((string)series!["value"]![1]!, null)),
            ];
    }

    [Fact]
    public async Task Each_alert_fires_in_a_rule_test_and_has_a_runbook_entry()
    {
        using var promtool = await new ChildProcess(
            "promtool",
            ["test", "rules", Ops("prometheus/alerts.test.yml")]
        ).SucceededAsync();

        var alerts = Alert().Matches(File.ReadAllText(Rules)).Select(match => match.Groups[1].Value).ToArray();
        Assert.NotEmpty(alerts);
        Assert.All(alerts, alert =>
            Assert.Matches(
                $@"alertname: {alert}\s+eval_time: \w+\s+exp_alerts",
                File.ReadAllText(Ops("prometheus/alerts.test.yml"))
            )
        );
        Assert.All(alerts, alert =>
            Assert.Contains($"## {alert}", File.ReadAllLines(Path.Combine(RepositoryFiles.Root, "docs", "runbook.md")))
        );
    }

    private static string Ops(string file) => Path.Combine(RepositoryFiles.Root, "ops", file);

    [GeneratedRegex(@"dermarket_\w+(\{[^}]*\})?")]
    private static partial Regex Metric();

    [GeneratedRegex(@"- alert: (\w+)")]
    private static partial Regex Alert();
}
