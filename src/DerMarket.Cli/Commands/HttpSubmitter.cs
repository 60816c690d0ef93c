using System.Net;
using System.Net.Http.Headers;
using System.Net.Http.Json;
using System.Text.Json;
using DerMarket.Contracts;
using DerMarket.Infrastructure.Messaging;
using Microsoft.AspNetCore.Mvc;

namespace DerMarket.Cli.Commands;

/// <summary>Posts submissions and commands to a daemon.</summary>
internal sealed class HttpSubmitter : IDisposable
{
    private readonly HttpClient _client;

    public HttpSubmitter(string url, string? apiToken, double timeoutSeconds = 60)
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
            Timeout = TimeSpan.FromSeconds(timeoutSeconds),
        };
        _client.DefaultRequestHeaders.Authorization = apiToken is null
            ? null
            : new AuthenticationHeaderValue("Bearer", apiToken);
    }

    /// <exception cref="MessageTransportException">No daemon answered.</exception>
    public async Task<Receipt> SubmitAsync(ISubmission submission, CancellationToken cancellation)
    {
        var (receipt, refusal) = await TrySendAsync<Receipt>(
            SubmissionAttribute.Of(submission.GetType()).HttpPath,
            submission,
            cancellation
        );
        return receipt ?? Receipt.Rejected(refusal!);
    }

    /// <exception cref="CommandException">The daemon refused it.</exception>
    /// <exception cref="MessageTransportException">No daemon answered.</exception>
    public async Task<T> CommandAsync<T>(string path, object? request, CancellationToken cancellation)
        where T : class
    {
        var (answer, refusal) = await TrySendAsync<T>(path, request, cancellation);
        return answer ?? throw new CommandException(ExitCode.BadInput, $"not accepted: {refusal}");
    }

    /// <inheritdoc cref="CommandAsync" path="/exception"/>
    public Task<T> GetAsync<T>(string path, CancellationToken cancellation)
        where T : class => CommandAsync<T>(path, request: null, cancellation);

    public void Dispose() => _client.Dispose();

    private async Task<(T? Answer, string? Refusal)> TrySendAsync<T>(
        string path,
        object? body,
        CancellationToken cancellation
    )
        where T : class
    {
        try
        {
            using var request = new HttpRequestMessage(
                body is null ? HttpMethod.Get : HttpMethod.Post,
                path.TrimStart('/')
            )
            {
                Content = body is null ? null : JsonContent.Create(body, options: Wire.Json),
            };
            using var response = await _client.SendAsync(request, cancellation);
            if (response.IsSuccessStatusCode)
            {
                return (await response.Content.ReadFromJsonAsync<T>(Wire.Json, cancellation), null);
            }

            if (response.StatusCode == HttpStatusCode.Unauthorized)
            {
                return (null, "the daemon wants a valid token: set DERMARKET_API_TOKEN to yours");
            }

            var reason =
                response.Content.Headers.ContentType?.MediaType == "application/problem+json"
                    ? (await response.Content.ReadFromJsonAsync<ProblemDetails>(cancellation))?.Detail
                    : null;
            return (int)response.StatusCode < 500 && reason is not null
                ? (null, Wire.Printable(reason))
                : throw new HttpRequestException(
                    reason ?? $"it answered with status {(int)response.StatusCode}",
                    null,
                    response.StatusCode
                );
        }
        catch (Exception error)
            when (error is HttpRequestException or JsonException or TaskCanceledException
                && !cancellation.IsCancellationRequested
            )
        {
            var cause =
                error is TaskCanceledException
                    ? $"it did not answer within {_client.Timeout.TotalSeconds} s"
                    : error.Message;
            throw new MessageTransportException($"could not submit to {_client.BaseAddress}: {cause}", error)
            {
                IsTransient = error is HttpRequestException { StatusCode: null or >= HttpStatusCode.BadGateway },
            };
        }
    }
}
