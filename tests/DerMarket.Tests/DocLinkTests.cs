using System.Text.RegularExpressions;

namespace DerMarket.Tests;

public sealed partial class DocLinkTests
{
    [Fact]
    public void Every_link_of_the_manual_leads_to_a_file_and_a_heading()
    {
        string[] pages =
        [
            Path.Combine(RepositoryFiles.Root, "README.md"),
            .. Directory.GetFiles(Path.Combine(RepositoryFiles.Root, "docs"), "*.md"),
        ];

        var links = pages
            .SelectMany(page => Link().Matches(File.ReadAllText(page)), (page, link) => (Page: page, Link: link))
            .ToArray();

        Assert.NotEmpty(links);
        Assert.Empty(
            from one in links
            let file = one.Link.Groups["file"].Value
            let target = file == "" ? one.Page : Path.Combine(Path.GetDirectoryName(one.Page)!, file)
            let anchor = one.Link.Groups["anchor"]
            where !Path.Exists(target) || (anchor.Success && !AnchorsOf(target).Contains(anchor.Value))
            select $"{Path.GetFileName(one.Page)}: {one.Link.Value}"
        );
    }

    private static IEnumerable<string> AnchorsOf(string page) =>
        from line in File.ReadLines(page)
        where line.StartsWith('#')
        select Punctuation().Replace(line.TrimStart('#', ' ').ToLowerInvariant(), "").Replace(' ', '-');

    [GeneratedRegex(@"\]\((?!https?:)(?<file>[^)#]*)(#(?<anchor>[^)]+))?\)")]
    private static partial Regex Link();

    [GeneratedRegex(@"[^\w\- ]")]
    private static partial Regex Punctuation();
}
