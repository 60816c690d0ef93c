using System.IO.Compression;
using System.Text;
using System.Text.Json;
using DerMarket.Contracts;
using DerMarket.Core.Days;

namespace DerMarket.Operator.Audit;

/// <summary>The content of an entry. It is whatever somebody sent, so nothing here relies on its form.</summary>
internal static class AuditContent
{
    private const int MaxDepth = 32;

    public static byte[] Pack(byte[] content)
    {
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Fastest))
        {
            gzip.Write(content);
        }

        return packed.ToArray();
    }

    public static byte[] Unpack(byte[] packed)
    {
        using var gzip = new GZipStream(new MemoryStream(packed), CompressionMode.Decompress);
        using var content = new MemoryStream();
        gzip.CopyTo(content);
        return content.ToArray();
    }

    public static JsonElement ToJson(byte[] content)
    {
        try
        {
            // Writing it once finds the broken text that the parser lets through.
            using var document = JsonDocument.Parse(
                content,
                new JsonDocumentOptions { MaxDepth = MaxDepth, AllowDuplicateProperties = false }
            );
            return JsonSerializer.SerializeToElement(document.RootElement);
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException or ArgumentException)
        {
            return JsonSerializer.SerializeToElement(Encoding.UTF8.GetString(content));
        }
    }

    /// <summary>The delivery day and the VPP that it names, as far as it can be read.</summary>
    public static (DateOnly? Day, string? VppId) Subject(byte[] content, TimeZoneInfo zone)
    {
        (DateOnly? Day, string? VppId) subject = default;
        var reader = new Utf8JsonReader(content);
        try
        {
            while (reader.Read())
            {
                // A correction has its day inside its forecast.
                if (reader.TokenType != JsonTokenType.PropertyName || reader.CurrentDepth > 2)
                {
                    continue;
                }

                var field = (Name: reader.GetString()!.ToLowerInvariant(), Depth: reader.CurrentDepth);
                reader.Read();
                subject = (field, reader.TokenType) switch
                {
                    (("deliverydate", _), JsonTokenType.String) => (
                        DateOnly.FromDateTime(reader.GetDateTime()),
                        subject.VppId
                    ),
                    (("at", 1), JsonTokenType.String) => (
                        LocalDay.Containing(reader.GetDateTimeOffset(), zone).Date,
                        subject.VppId
                    ),
                    (("vppid", 1), JsonTokenType.String) => (subject.Day, Wire.Printable(reader.GetString()!)),
                    _ => subject,
                };
            }
        }
        catch (Exception error)
            when (error is JsonException or InvalidOperationException or FormatException or ArgumentException)
        {
            // Its handler will say what is wrong with it.
        }

        return subject;
    }
}
