using System.Net.Mime;
using System.Text;
using DerMarket.Operator.Storage;
using MassTransit;
using MassTransit.Serialization;

namespace DerMarket.Hosting.Broker;

/// <summary>
/// The claim check pattern for the saga's own messages: a large one goes to the database, and only its key goes over
/// the broker. So none of them can exceed a broker's limit. Whoever waits for a message that is lost sends it again.
/// </summary>
internal sealed class ClaimCheckSerializer(BlobRepository blobs, TimeProvider time)
    : ISerializerFactory,
        IMessageSerializer,
        IMessageDeserializer
{
    private const int MaxInlineBytes = 512 << 10;
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(15);

    private readonly SystemTextJsonMessageSerializer _json = SystemTextJsonMessageSerializer.Instance;

    public ContentType ContentType => _json.ContentType;

    private static ReadOnlySpan<byte> Prefix => "claim-check/"u8;

    public IMessageSerializer CreateSerializer() => this;

    public IMessageDeserializer CreateDeserializer() => this;

    public MessageBody GetMessageBody<T>(SendContext<T> context)
        where T : class
    {
        var bytes = _json.GetMessageBody(context).GetBytes();
        if (bytes.Length <= MaxInlineBytes)
        {
            return new BytesMessageBody(bytes);
        }

        var key = Encoding.UTF8.GetString(Prefix) + Guid.NewGuid().ToString("N");
        using var timeout = new CancellationTokenSource(Patience);
        blobs.AddAsync(new BlobRow(key, bytes, time.GetUtcNow().AddHours(1)), timeout.Token).GetAwaiter().GetResult();
        return new StringMessageBody(key);
    }

    public ConsumeContext Deserialize(ReceiveContext receiveContext) =>
        new BodyConsumeContext(
            receiveContext,
            Deserialize(receiveContext.Body, receiveContext.TransportHeaders, receiveContext.InputAddress)
        );

    /// <summary>MassTransit's serializers are synchronous, so this blocks.</summary>
    public SerializerContext Deserialize(MessageBody body, Headers headers, Uri? destinationAddress = null) =>
        _json.Deserialize(
            body.GetBytes().AsSpan().StartsWith(Prefix) ? RedeemAsync(body.GetString()).GetAwaiter().GetResult() : body,
            headers,
            destinationAddress
        );

    public MessageBody GetMessageBody(string text) => _json.GetMessageBody(text);

    public void Probe(ProbeContext context) => _json.Probe(context);

    private async Task<MessageBody> RedeemAsync(string key)
    {
        using var timeout = new CancellationTokenSource(Patience);
        var blob = await blobs.FindAsync(key, timeout.Token)
            ?? throw new InvalidOperationException($"{key} was already redeemed.");
        await blobs.RemoveAsync(key, time.GetUtcNow(), timeout.Token);
        return new BytesMessageBody(blob.Body);
    }
}
