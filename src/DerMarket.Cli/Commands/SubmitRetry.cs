using System.Diagnostics;
using DerMarket.Infrastructure.Messaging;
using Polly;
using Polly.Retry;

namespace DerMarket.Cli.Commands;

/// <summary>Each submission has an id, so sending one again is safe.</summary>
internal static class SubmitRetry
{
    public static ResiliencePipeline For(TimeSpan patience)
    {
        var clock = Stopwatch.StartNew();
        return new ResiliencePipelineBuilder()
            .AddRetry(
                new RetryStrategyOptions
                {
                    ShouldHandle = attempt =>
                        ValueTask.FromResult(
                            attempt.Outcome.Exception is MessageTransportException { IsTransient: true }
                                && clock.Elapsed < patience
                        ),
                    MaxRetryAttempts = int.MaxValue,
                    Delay = TimeSpan.FromMilliseconds(500),
                    OnRetry = retry =>
                    {
                        if (retry.AttemptNumber == 0)
                        {
                            Console.Error.WriteLine(
                                $"note: trying again for up to {patience.TotalSeconds} s, because "
                                    + $"{retry.Outcome.Exception!.Message}"
                            );
                        }
                        return default;
                    },
                }
            )
            .Build();
    }
}
