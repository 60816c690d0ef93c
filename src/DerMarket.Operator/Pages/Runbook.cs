using System.Net;
using Markdig;
using Markdig.Extensions.AutoIdentifiers;
using Markdig.Syntax;
using Markdig.Syntax.Inlines;

namespace DerMarket.Operator.Pages;

/// <summary>docs/runbook.md, which the daemon carries so that a control room needs no other server.</summary>
internal static class Runbook
{
    private static readonly Lazy<string> Html = new(Render);

    /// <summary>As HTML, with this daemon's address in its commands.</summary>
    public static string For(string address) =>
        Html.Value.Replace("--to URL", $"--to {WebUtility.HtmlEncode(address)}", StringComparison.Ordinal);

    private static string Render()
    {
        using var reader = new StreamReader(typeof(Runbook).Assembly.GetManifestResourceStream("runbook.md")!);
        var pipeline = new MarkdownPipelineBuilder()
            .UsePipeTables()
            .UseAutoIdentifiers(AutoIdentifierOptions.GitHub)
            .DisableHtml()
            .Build();
        var document = Markdown.Parse(reader.ReadToEnd(), pipeline);

        // The other pages of the manual are not served, so a link to one becomes its text.
        foreach (
            var link in document.Descendants<LinkInline>().Where(link => link.Url?.StartsWith('#') == false).ToArray()
        )
        {
            link.ReplaceBy(new ContainerInline());
        }

        return document.ToHtml(pipeline);
    }
}
