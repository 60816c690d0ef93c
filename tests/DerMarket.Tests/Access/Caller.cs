using System.Net;
using System.Net.Http.Json;
using System.Text.Json;
using DerMarket.Contracts;
using DerMarket.Operator.Access;
using DerMarket.Operator.Audit;
using DerMarket.Tests.Support.Servers;

namespace DerMarket.Tests.Access;

/// <summary>Somebody who calls a daemon's API, with a token or without.</summary>
internal sealed record Caller(TestDeployment Market, string? Secret = null)
{
    private static readonly HttpClient Http = new(
        new SocketsHttpHandler
        {
            UseProxy = false,
            AllowAutoRedirect = false,
            UseCookies = false,
        }
    );

    /// <param name="body">Null makes it a GET. A string is sent as it is.</param>
    public async Task<HttpResponseMessage> SendAsync(
        string path,
        object? body = null,
        params (string Name, string Value)[] headers
    )
    {
        using var request = new HttpRequestMessage(body is null ? HttpMethod.Get : HttpMethod.Post, Market.Url + path)
        {
            Content = body switch
            {
                null => null,
                HttpContent content => content,
                string json => new StringContent(json, null, "application/json"),
                _ => JsonContent.Create(body, options: Wire.Json),
            },
        };
        request.Headers.Authorization = Secret is null ? null : new("Bearer", Secret);
        Array.ForEach(headers, header => request.Headers.Add(header.Name, header.Value));
        return await Http.SendAsync(request, Token);
    }

    public async Task<(HttpStatusCode Status, string Text)> AskAsync(
        string path,
        object? body = null,
        params (string, string)[] headers
    )
    {
        using var response = await SendAsync(path, body, headers);
        return (response.StatusCode, await response.Content.ReadAsStringAsync(Token));
    }

    public async Task<string> DoAsync(string path, object? body = null)
    {
        var (status, text) = await AskAsync(path, body);
        Assert.True(status == HttpStatusCode.OK, $"{path}: {status} {text}");
        return text;
    }

    public Task<string> SubmitAsync(ISubmission message) =>
        DoAsync(SubmissionAttribute.Of(message.GetType()).HttpPath, message);

    public async Task<Caller> AddAsync(string name, Role role, string? vppId = null) =>
        this with
        {
            Secret = JsonSerializer
                .Deserialize<IssuedToken>(await DoAsync(UserEndpoints.Users, new User(name, role, vppId)), Wire.Json)!
                .Token,
        };

    public async Task<AuditEntry[]> LogAsync(string query = "limit=1000") =>
        JsonSerializer.Deserialize<AuditEntry[]>(await DoAsync($"{AuditEndpoints.Path}?{query}"), Wire.Json)!;
}
