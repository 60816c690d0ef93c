using System.Net;
using System.Net.Http.Headers;
using System.Net.Http.Json;
using System.Text.Json;
using DerMarket.Contracts;
using DerMarket.Infrastructure.Messaging;
using Microsoft.AspNetCore.Mvc;
using Polly;
using Polly.Retry;

namespace DerMarket.Cli.Commands;

/// <summary>Posts submissions to a daemon. Each has an id, so sending one again is safe.</summary>
internal sealed class HttpSubmitter : IDisposable
{
    private static readonly ResiliencePipeline<HttpResponseMessage> Retrying =
        new ResiliencePipelineBuilder<HttpResponseMessage>()
            .AddRetry(
                new RetryStrategyOptions<HttpResponseMessage>
                {
                    ShouldHandle = new PredicateBuilder<HttpResponseMessage>()
                        .Handle<HttpRequestException>()
                        .HandleResult(response => response.StatusCode == HttpStatusCode.ServiceUnavailable),
                    MaxRetryAttempts = 4,
                    Delay = TimeSpan.FromMilliseconds(500),
                    BackoffType = DelayBackoffType.Exponential,
                }
            )
            .Build();

    private readonly HttpClient _client;

    public HttpSubmitter(string url, string? apiToken)
    {
        if (
            !Uri.TryCreate(url.TrimEnd('/') + "/", UriKind.Absolute, out var address)
            || address.Scheme is not ("http" or "https")
            || address.UserInfo.Length > 0
        )
        {
            throw new FormatException("--to must look like http://127.0.0.1:8080");
        }

        _client = new HttpClient(new SocketsHttpHandler { AllowAutoRedirect = false, UseProxy = !address.IsLoopback })
        {
            BaseAddress = address,
        };
        _client.DefaultRequestHeaders.Authorization = apiToken is null
            ? null
            : new AuthenticationHeaderValue("Bearer", apiToken);
    }

    /// <exception cref="MessageTransportException">No daemon answered.</exception>
    public async Task<Receipt> SubmitAsync(ISubmission submission, CancellationToken cancellation)
    {
        var path = SubmissionAttribute.Of(submission.GetType()).HttpPath.TrimStart('/');
        try
        {
            using var response = await Retrying.ExecuteAsync(
                async token =>
                    await _client.PostAsync(path, JsonContent.Create<object>(submission, options: Wire.Json), token),
                cancellation
            );
            if (response.IsSuccessStatusCode)
            {
                return (Receipt)
                    Wire.Decode(
                        Wire.NameOf(typeof(Receipt)),
                        await response.Content.ReadAsByteArrayAsync(cancellation)
                    );
            }

            if (response.StatusCode == HttpStatusCode.Unauthorized)
            {
                return Receipt.Rejected("the daemon wants its API token: set DERMARKET_API_TOKEN to it");
            }

            var reason =
                response.Content.Headers.ContentType?.MediaType == "application/problem+json"
                    ? (await response.Content.ReadFromJsonAsync<ProblemDetails>(cancellation))?.Detail
                    : null;
            return (int)response.StatusCode < 500 && reason is not null
                ? Receipt.Rejected(Wire.Printable(reason))
                : throw new HttpRequestException(reason ?? $"it answered with status {(int)response.StatusCode}");
        }
        catch (Exception error)
            when (error is HttpRequestException or JsonException or BadMessageException or TaskCanceledException
                && !cancellation.IsCancellationRequested
            )
        {
            throw new MessageTransportException($"could not submit to {_client.BaseAddress}: {error.Message}", error);
        }
    }

    public void Dispose() => _client.Dispose();
}
