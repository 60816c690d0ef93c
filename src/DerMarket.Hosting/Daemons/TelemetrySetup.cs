using System.Collections;
using System.Diagnostics.Metrics;
using DerMarket.Infrastructure;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Console;
using OpenTelemetry;
using OpenTelemetry.Logs;
using OpenTelemetry.Metrics;
using OpenTelemetry.Resources;
using OpenTelemetry.Trace;

namespace DerMarket.Hosting.Daemons;

/// <summary>
/// A daemon's logs, traces and metrics. Nothing is exported unless the standard variables name an OTLP endpoint.
/// </summary>
internal static class TelemetrySetup
{
    private const string TimeFormat = "yyyy-MM-dd'T'HH:mm:ss.fff'Z'";

    /// <summary>One line per event on standard error, as text or, with DERMARKET_LOG_FORMAT=json, as JSON.</summary>
    public static ILoggerFactory CreateLogs(string service) =>
        LoggerFactory.Create(logs =>
        {
            logs.AddConsole(console =>
                {
                    console.LogToStandardErrorThreshold = LogLevel.Trace;
                })
                .Configure(options =>
                {
                    options.ActivityTrackingOptions = ActivityTrackingOptions.TraceId;
                })
                .SetMinimumLevel(LogLevel.Warning)
                .AddFilter("DerMarket", LogLevel.Information)
                .AddFilter("Microsoft.Extensions.Diagnostics.HealthChecks", LogLevel.None)
                .AddFilter("Microsoft.Hosting.Lifetime", LogLevel.Information);
            AddConsoleFormat(logs);
            if (Exports("LOGS"))
            {
                logs.AddOpenTelemetry(options =>
                {
                    options.IncludeFormattedMessage = true;
                    options.SetResourceBuilder(Describe(ResourceBuilder.CreateDefault(), service)).AddOtlpExporter();
                });
            }
        });

    /// <summary>Spans are always made, since they give the logs their trace id.</summary>
    public static OpenTelemetryBuilder AddTelemetry(this IHostApplicationBuilder builder, string service)
    {
        // The daemons read no other ambient settings.
        builder.Configuration.AddInMemoryCollection(
            Environment
                .GetEnvironmentVariables()
                .Cast<DictionaryEntry>()
                .Select(variable => KeyValuePair.Create((string)variable.Key, (string?)variable.Value))
                .Where(variable => variable.Key.StartsWith("OTEL_", StringComparison.Ordinal))
        );
        return builder
            .Services.AddOpenTelemetry()
            .ConfigureResource(resource => Describe(resource, service))
            .WithTracing(traces =>
            {
                traces.AddSource(Telemetry.Name);
                if (Exports("TRACES"))
                {
                    traces.AddOtlpExporter();
                }
            })
            .WithMetrics(metrics =>
            {
                metrics.AddMeter(Telemetry.Name);
                ((IDeferredMeterProviderBuilder)metrics).Configure(KeepToOwnMeters);
                if (Exports("METRICS"))
                {
                    metrics.AddOtlpExporter();
                }
            });
    }

    /// <summary>
    /// Counters are set to zero as their owners are built, which counts only if the meter is already listened to.
    /// </summary>
    public static THost Metered<THost>(this THost host)
        where THost : IHost
    {
        _ = host.Services.GetRequiredService<MeterProvider>();
        return host;
    }

    /// <summary>
    /// Hosts in one process share the meter's name. They would add up their counts, and lose them when one stops.
    /// </summary>
    private static void KeepToOwnMeters(IServiceProvider services, MeterProviderBuilder metrics)
    {
        var own = services.GetRequiredService<IMeterFactory>();
        metrics.AddView(instrument => instrument.Meter.Scope == own ? null : MetricStreamConfiguration.Drop);
    }

    /// <summary>OTEL_SERVICE_NAME and OTEL_RESOURCE_ATTRIBUTES outrank the default name.</summary>
    private static ResourceBuilder Describe(ResourceBuilder resource, string service) =>
        resource.AddService(service).AddEnvironmentVariableDetector();

    private static bool Exports(string signal) =>
        Environment.GetEnvironmentVariable($"OTEL_{signal}_EXPORTER") != "none"
        && ((string[])["OTEL_EXPORTER_OTLP_ENDPOINT", $"OTEL_EXPORTER_OTLP_{signal}_ENDPOINT"]).Any(name =>
            !string.IsNullOrEmpty(Environment.GetEnvironmentVariable(name))
        );

    private static void AddConsoleFormat(ILoggingBuilder logs)
    {
        switch (Environment.GetEnvironmentVariable("DERMARKET_LOG_FORMAT")?.ToLowerInvariant())
        {
            case null or "" or "text":
                logs.AddSimpleConsole(console =>
                {
                    AddTimestamps(console, TimeFormat + " ");
                    console.SingleLine = true;
                });
                break;
            case "json":
                logs.AddJsonConsole(console => AddTimestamps(console, TimeFormat));
                break;
            default:
                throw new FormatException("DERMARKET_LOG_FORMAT must be text or json");
        }
    }

    private static void AddTimestamps(ConsoleFormatterOptions console, string format)
    {
        console.IncludeScopes = true;
        console.UseUtcTimestamp = true;
        console.TimestampFormat = format;
    }
}
