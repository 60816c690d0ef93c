using System.Net;
using System.Net.Sockets;
using System.Text;
using DerMarket.Cases;
using DerMarket.Contracts;
using DerMarket.Grid.Clearing;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Results;
using DerMarket.Tests.Support.Servers;

namespace DerMarket.Tests.Daemon;

[FullSuiteOnly]
public sealed class EmbeddedTests
{
    private const string ApiToken = "a-token-of-enough-length";

    [Fact]
    public async Task Accepted_submissions_and_a_negotiation_survive_kill_9()
    {
        using var deployment = new TestDeployment(
            TestCluster.UsualDay with
            {
                Day = TestCluster.UsualDay.Day with
                {
                    DeliveryDate = DateOnly.FromDateTime(DateTime.UtcNow).AddDays(10),
                },
            }
        );
        var date = deployment.Day.Day.DeliveryDate;
        var daemon = deployment.Serve();
        await deployment.ReadyAsync();
        await deployment.Run(["submit", deployment.CaseFolder, "--to", deployment.Url]).SucceededAsync();
        daemon.Kill();

        daemon = deployment.Serve();
        await deployment.ReadyAsync();
        Assert.Equal(ClearingState.Collecting, (await deployment.StatusAsync(date))?.State);
        deployment.Run(["submit", deployment.CaseFolder, "--to", deployment.Url, "--only", "forecast", "--clear-now"]);
        await daemon.WaitForOutputAsync($"{date:O}: Negotiating");
        daemon.Kill();

        daemon = deployment.Serve();
        var result = await deployment.VerifiedResultAsync(date);
        daemon.Kill();

        deployment.Serve();
        Assert.Equal(result.ToJson(), await deployment.ResultAsync(date));
        var again = await deployment
            .Run(["submit", deployment.CaseFolder, "--to", deployment.Url, "--clear-now"])
            .SucceededAsync();
        Assert.Contains($"Already accepted: the forecast for {date:O}", again.Output);
        Assert.Contains($"the gate has closed for {date:O}", again.Output);

        var rival = await deployment.Serve().EndedAsync();
        Assert.True(rival.ExitCode == 2 && rival.Errors.Contains("in use by another process"), rival.Errors);
    }

    [Fact]
    public async Task A_page_on_another_origin_cannot_submit()
    {
        using var deployment = new TestDeployment(RepositoryFiles.ReadExample("toy"));
        deployment.Serve();
        await deployment.ReadyAsync();

        Assert.Equal(HttpStatusCode.Forbidden, await PostAsync(deployment, ("Origin", "https://other.example")));
        Assert.Equal(HttpStatusCode.Forbidden, await PostAsync(deployment, ("Origin", "null")));
        Assert.Equal(HttpStatusCode.Forbidden, await PostAsync(deployment, ("Sec-Fetch-Site", "same-site")));
        Assert.Equal(HttpStatusCode.Forbidden, await PostAsync(deployment, ("Host", "rebound.example")));
        Assert.Equal(
            HttpStatusCode.UnsupportedMediaType,
            await PostAsync(deployment, ("Origin", deployment.Url), "text/plain")
        );
        Assert.Contains("No day yet", await deployment.GetAsync("/"));
        Assert.Equal(HttpStatusCode.OK, await PostAsync(deployment, ("Origin", deployment.Url)));
    }

    [Fact]
    public async Task With_a_token_only_health_is_open()
    {
        using var deployment = new TestDeployment(RepositoryFiles.ReadExample("toy"));
        deployment.Serve(new KeyValuePair<string, string>("DERMARKET_API_TOKEN", ApiToken));
        await deployment.ReadyAsync();

        Assert.Null(await deployment.GetAsync("/metrics"));
        Assert.Equal(HttpStatusCode.Unauthorized, await PostAsync(deployment, ("Authorization", "Bearer guess")));
        Assert.Contains(
            "set DERMARKET_API_TOKEN",
            (await deployment.Run(["submit", deployment.CaseFolder, "--to", deployment.Url]).EndedAsync()).Errors
        );
        await deployment
            .Start(
                ["submit", deployment.CaseFolder, "--clear-now"],
                new("DERMARKET_TO", deployment.Url),
                new("DERMARKET_API_TOKEN", ApiToken)
            )
            .SucceededAsync();
        Assert.DoesNotContain(ApiToken, deployment.Logs);
    }

    [Fact]
    public async Task A_VPP_replaces_its_fleet_from_ders_csv_alone_and_the_others_keep_theirs()
    {
        using var deployment = new TestDeployment(TestMarkets.ThreeVpps().By(Method.Volume));
        using var own = new TempFolder();
        File.WriteAllText(
            own["ders.csv"],
            "id,vpp,type,first_period,last_period,p_min_mw,p_max_mw\nsolar,north,generator,1,24,-2,-2"
        );
        deployment.Serve();
        await deployment.ReadyAsync();
        await deployment.Run(["submit", deployment.CaseFolder, "--to", deployment.Url]).SucceededAsync();

        await deployment
            .Run(["submit", own.Folder, "--to", deployment.Url, "--only", "ders", "--replace"])
            .SucceededAsync();

        await deployment
            .Run(["submit", deployment.CaseFolder, "--to", deployment.Url, "--only", "forecast", "--clear-now"])
            .SucceededAsync();
        var vpps = ClearingResult.FromJson(await deployment.ResultAsync(deployment.Day.Day.DeliveryDate)).Vpps;
        Assert.All(vpps[0].BaselineMw, mw => Assert.Equal(-2, mw, 1e-6));
        Assert.All(vpps[1..], vpp => Assert.True(vpp.Set!.Scale > 0));
    }

    [Fact]
    public async Task A_port_that_is_taken_gives_one_line()
    {
        using var folder = new TempFolder("toy");
        folder.Edit("market.json", text => text.Replace("\"timeZone\"", "\"edition\": 2, \"timeZone\""));
        using var taken = new TcpListener(IPAddress.Loopback, LoopbackPorts.FreePort());
        taken.Start();

        using var run = await ChildProcess.RunAsync(
            "serve",
            "--market",
            folder.Folder,
            "--data",
            folder["data"],
            "--urls",
            $"http://{taken.LocalEndpoint}"
        );

        Assert.Equal(
            (2, $"error: http://{taken.LocalEndpoint} is already in use; choose another port with --urls\n"),
            (run.ExitCode, run.Errors)
        );
    }

    [Theory]
    [InlineData("--urls", "http://0.0.0.0:1", "needs an API token")]
    [InlineData("--urls", "http://*:1", "needs an API token")]
    [InlineData("--broker", "amqp:/user:secret@host", "the broker URL must look like")]
    [InlineData("--database", "Hots=here;Password=secret", "the database must be given as")]
    [InlineData("--borker", "amqp://user:secret@127.0.0.1:1", "Unrecognized")]
    public async Task A_bad_setting_is_refused_before_anything_listens_and_without_its_secret(
        string option,
        string value,
        string cause
    )
    {
        using var folder = new TempFolder("toy");

        using var run = await ChildProcess.RunAsync(
            "serve",
            "--market",
            folder.Folder,
            "--data",
            folder["data"],
            option,
            value
        );

        Assert.True(run.ExitCode == 2 && run.Errors.Contains(cause) && !run.Errors.Contains("secret"), run.Errors);
    }

    private static async Task<HttpStatusCode> PostAsync(
        TestDeployment deployment,
        (string Name, string Value) header,
        string mediaType = "application/json"
    )
    {
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        using var request = new HttpRequestMessage(HttpMethod.Post, $"{deployment.Url}/api/forecasts")
        {
            Content = new StringContent(
                Encoding.UTF8.GetString(
                    Wire.Encode(CaseSubmissions.Forecast(deployment.Day, DateTimeOffset.UtcNow, clearNow: true))
                ),
                Encoding.UTF8,
                mediaType
            ),
        };
        request.Headers.TryAddWithoutValidation(header.Name, header.Value);
        return (await http.SendAsync(request, Token)).StatusCode;
    }
}
