using System.Text;
using System.Text.RegularExpressions;

namespace DerMarket.Cases.Matpower;

/// <summary>Names the formats that are taken for a MATPOWER case, and how to convert each.</summary>
internal static class ForeignNetworks
{
    private const int FirstBytes = 2000;

    private static readonly (string Start, string Format, string Converter)[] Known =
    [
        (@"(@!.*\s+)*[01](\s*,\s*|[ \t]+)[0-9]+(\.[0-9]*)?\s*[,/\r\n ]", "a PSS/E RAW file", "MATPOWER's psse2mpc"),
        (@"\{[\s\S]*pandapower", "pandapower's JSON", "its to_mpc"),
        (@"\{\s*""", "JSON, as PowerModels writes it", "its export_matpower"),
        (@"<\??[A-Za-z]", "XML, such as CIM or CGMES", "PowSyBl or pandapower"),
        ("##C", "a UCTE-DEF file", "PowSyBl or pandapower"),
        ("MATLAB [0-9.]+ MAT-file", "a binary MAT-file", "MATPOWER's loadcase"),
    ];

    /// <exception cref="BadInputException">It is one of them.</exception>
    public static void Refuse(string path, ReadOnlySpan<byte> bytes)
    {
        var start = Encoding
            .UTF8.GetString(bytes[..Math.Min(bytes.Length, FirstBytes)])
            .TrimStart('\uFEFF')
            .TrimStart();
        if (
            Array.Find(Known, one => Regex.IsMatch(start, $"^({one.Start})", RegexOptions.NonBacktracking)) is
            ({ } _, var format, var converter)
        )
        {
            throw new BadInputException(
                path,
                null,
                $"this is {format}, and no MATPOWER case: convert it with {converter}, and save it as a .m file"
            );
        }
    }
}
