using System.Collections.Concurrent;
using Google.Protobuf;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;

namespace DerMarket.Tests.Support.Servers;

internal sealed record ExportedSpan(string Service, string TraceId, string Id, string ParentId, string Name);

/// <summary>An OTLP/HTTP endpoint that keeps the spans and notes which signals came.</summary>
internal sealed class SpanCollector : IAsyncDisposable
{
    private readonly WebApplication _app;

    public SpanCollector()
    {
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder.WebHost.UseKestrelCore().UseUrls(Url);
        _app = builder.Build();
        _app.Run(ReceiveAsync);
    }

    public string Url { get; } = $"http://127.0.0.1:{LoopbackPorts.FreePort()}";

    public ConcurrentQueue<ExportedSpan> Spans { get; } = [];

    public ConcurrentQueue<string> Paths { get; } = [];

    public Task StartAsync() => _app.StartAsync(Token);

    public ValueTask DisposeAsync() => _app.DisposeAsync();

    /// <summary>
    /// The values of a protobuf message's length-delimited field. The numbers are those of OTLP's trace.proto.
    /// </summary>
    private static IEnumerable<ByteString> Field(ByteString message, int number)
    {
        using var input = message.CreateCodedInput();
        for (var tag = input.ReadTag(); tag != 0; tag = input.ReadTag())
        {
            if (tag == WireFormat.MakeTag(number, WireFormat.WireType.LengthDelimited))
            {
                yield return input.ReadBytes();
            }
            else
            {
                input.SkipLastField();
            }
        }
    }

    private static string Hex(ByteString span, int number) =>
        Convert.ToHexStringLower(Field(span, number).SingleOrDefault(ByteString.Empty).Span);

    private async Task ReceiveAsync(HttpContext context)
    {
        var body = await ByteString.FromStreamAsync(context.Request.Body, context.RequestAborted);
        Paths.Enqueue(context.Request.Path);
        foreach (var batch in context.Request.Path == "/v1/traces" ? Field(body, 1) : [])
        {
            var service = Field(Field(batch, 1).Single(), 1)
                .Single(attribute => Field(attribute, 1).Single().ToStringUtf8() == "service.name");
            foreach (var span in Field(batch, 2).SelectMany(scope => Field(scope, 2)))
            {
                Spans.Enqueue(
                    new ExportedSpan(
                        Field(Field(service, 2).Single(), 1).Single().ToStringUtf8(),
                        Hex(span, 1),
                        Hex(span, 2),
                        Hex(span, 4),
                        Field(span, 5).Single().ToStringUtf8()
                    )
                );
            }
        }
    }
}
