using System.IO.Compression;

namespace DerMarket.Tests.Support;

/// <summary>The least Office Open XML workbook. A cell of style 1 shows its serial number as a date.</summary>
internal static class TestWorkbook
{
    private const string Main = "http://schemas.openxmlformats.org/spreadsheetml/2006/main";
    private const string Relations = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

    public static void Write(string path, IEnumerable<object[]> rows) =>
        WriteRows(path, string.Concat(rows.Select(row => $"<row>{string.Concat(row.Select(Cell))}</row>")));

    public static void WriteRows(string path, string rowsXml) =>
        WriteZip(
            path,
            (
                "xl/workbook.xml",
                $"<workbook xmlns='{Main}' xmlns:r='{Relations}'><sheets><sheet name='Data' sheetId='1' "
                    + "r:id='a'/></sheets></workbook>"
            ),
            (
                "xl/_rels/workbook.xml.rels",
                "<Relationships xmlns='http://schemas.openxmlformats.org/package/2006/relationships'>"
                    + $"<Relationship Id='a' Type='{Relations}/worksheet' Target='sheet.xml'/>"
                    + $"<Relationship Id='b' Type='{Relations}/styles' Target='styles.xml'/></Relationships>"
            ),
            (
                "xl/styles.xml",
                $"<styleSheet xmlns='{Main}'><cellXfs><xf numFmtId='0'/><xf numFmtId='22'/></cellXfs></styleSheet>"
            ),
            ("xl/sheet.xml", $"<worksheet xmlns='{Main}'><sheetData>{rowsXml}</sheetData></worksheet>")
        );

    /// <summary>Changes the XML of every part.</summary>
    public static void Edit(string path, Func<string, string> change)
    {
        (string, string)[] parts;
        using (var zip = ZipFile.OpenRead(path))
        {
            parts =
            [
                .. zip.Entries.Select(entry => (entry.FullName, change(new StreamReader(entry.Open()).ReadToEnd()))),
            ];
        }

        File.Delete(path);
        WriteZip(path, parts);
    }

    public static void WriteZip(string path, params (string Name, string Text)[] entries)
    {
        using var zip = ZipFile.Open(path, ZipArchiveMode.Create);
        foreach (var (name, text) in entries)
        {
            using var writer = new StreamWriter(zip.CreateEntry(name).Open());
            writer.Write(text);
        }
    }

    private static string Cell(object value) =>
        value switch
        {
            DateTime time => $"<c s='1'><v>{time.ToOADate()}</v></c>",
            string text => $"<c t='inlineStr'><is><t>{text}</t></is></c>",
            _ => $"<c><v>{value}</v></c>",
        };
}
