using CsCheck;
using Markdig;
using Markdig.Syntax;
using Markdig.Syntax.Inlines;
using Parley.Memory.Conversations.Export;

namespace Parley.Tests.Memory.Conversations;

public sealed class SafeMarkdownTests
{
    private static readonly MarkdownPipeline Reader =
        new MarkdownPipelineBuilder().UsePipeTables().UseMathematics().Build();

    private static readonly Gen<string> Hostile = Gen.OneOf<string>(
            "\n", "\n", "\n\n", "\r", " ", "    ", "\t", "a", "`", "```", "~~~", "\\", "#", "## User", "---", "===",
            "-", "- ", "1. ", ">", "|", "|-|", "*", "<b>", "<script>", "<!--", "<http://a.b>", "[a](b)", "![a](b)",
            "[a]: b", "$$")
        .Array[0, 25].Select(string.Concat);

    [Fact]
    public void No_text_becomes_a_heading_a_link_or_html_or_leaves_its_quotation() => Hostile.Holds(
        text =>
        {
            var (line, quote, code) = (SafeMarkdown.Line(text), SafeMarkdown.Quote(text), SafeMarkdown.QuoteCode(text));
            var document = Markdown.Parse($"# A {line}\n\n{quote}\n# B\n\n{code}\n# C", Reader);

            Assert.Equal(
                "#>#>#",
                string.Concat(document.Select(block => block is HeadingBlock ? '#' : block is QuoteBlock ? '>' : '?')));
            Assert.Equal(3, document.Descendants<HeadingBlock>().Count());
            Assert.DoesNotContain(
                document.Descendants(), node => node is HtmlBlock or HtmlInline or LinkInline or AutolinkInline);
        },
        cases: 3000);

    [Fact]
    public void Ordinary_formatting_is_kept()
    {
        var html = Markdown.ToHtml(SafeMarkdown.Quote("1. Use `a && b` in *C#*, R&D &amp; C:\\*.txt"), Reader);

        Assert.Contains("<li>Use <code>a &amp;&amp; b</code> in <em>C#</em>, R&amp;D &amp;amp; C:\\*.txt</li>", html);
    }
}
