using System.Net.Http.Headers;
using System.Text;
using System.Text.RegularExpressions;
using CsCheck;
using Parley.Tools.Calls;
using Parley.Tools.Web.Fetch;

namespace Parley.Tests.Tools.Web;

public sealed partial class PageTextTests
{
    [Theory]
    [InlineData("<p>One\n  <b>t</b>wo&nbsp;&amp; three<br>four<p>Five", "One two & three\nfour\n\nFive")]
    [InlineData("<h2>Set<i>up</i> <a href=#s>#</a></h2>Run <code>make</code>", "## Setup\n\nRun `make`")]
    [InlineData("<ol start=3><li><p>a<ul><li>b<li></ul><li>c</ol>d", "3. a\n  - b\n4. c\n\nd")]
    [InlineData("<table><tr><th>a<th>b<th>c<tr><td colspan=2><p>1<td></table>", "| a | b | c |\n| 1 | | |")]
    [InlineData("<pre>if a:\n    <b>b</b><br>c\n</pre>", "```\nif a:\n    b\nc\n```")]
    [InlineData("<base href=/v2/><a href=a?b> <img alt=Map> </a>", "[(image: Map)](https://shop.test/v2/a?b)")]
    [InlineData("<a href=/x></a><a href='javascript:go()'>Go</a> <s>9</s> m<sup>2</sup>", "Go ~~9~~ m^2")]
    [InlineData("<header>Shop</header><main hidden>No</main><main><nav>Menu</nav>Yes</main>", "Yes")]
    [InlineData("<main><div id=app></div></main>Yes", "Yes")]
    [InlineData("<style>a{}</style>Yes<p hidden>No<p style='display: none'>No<script>no</script><!-- no -->", "Yes")]
    public void A_page_reads_as_a_person_sees_it(string html, string text) => Assert.Equal(text, Read(html));

    [Theory]
    [InlineData("windows-1251", "windows-1251", "", "Привет, мир")]
    [InlineData("shift_jis", null, "<meta charset=Shift_JIS>", "日本語の①頁")]
    [InlineData("gb18030", null, "<meta http-equiv=content-type content='text/html; charset=gb2312'>", "简体中文网页")]
    [InlineData("euc-kr", "\"EUC-KR\"", "", "한국어")]
    [InlineData("windows-1252", "iso-8859-1", "", "“Größe” 5 €")]
    [InlineData("windows-1252", "no-such", "", "“Größe” 5 €")]
    [InlineData("utf-8", "iso-8859-1", "", "Größe")]
    [InlineData("utf-8", null, "<meta charset=utf-16>", "Plain")]
    [InlineData("utf-16", "utf-8", "\uFEFF", "Größe")]
    public void Any_charset_gives_the_same_text(string written, string? label, string start, string text)
    {
        var encoding = CodePagesEncodingProvider.Instance.GetEncoding(written) ?? Encoding.GetEncoding(written);
        var type = label is null ? "text/html" : $"text/html; charset={label}";

        Assert.Equal(text, Read(encoding.GetBytes($"{start}<p>{text}"), type));
    }

    [Fact]
    public void Markup_of_any_shape_keeps_every_word_once()
    {
        var tag = Gen.OneOf(
            "p", "b", "a href=/x", "ul", "ol", "li", "table", "tr", "td", "th", "h1", "pre", "code", "div", "br");
        Gen.Select(tag, Gen.Bool, (name, opens) => opens ? $"<{name}>" : $"</{name}>").Array[0, 40].Holds(
            tags =>
            {
                var text = Read(string.Concat(tags.Select((markup, at) => $"{markup} w{at:00} ")));
                Assert.Equal(tags.Select((_, at) => $"w{at:00}"), Word().Matches(text).Select(w => w.Value).Order());
            },
            cases: 300);
    }

    [Fact]
    public void Deep_markup_is_read_and_markup_that_multiplies_is_refused()
    {
        var formats = string.Concat(Enumerable.Range(0, 200).Select(number => $"<b role={number}>"));
        var multiplying = $"<p>{formats}</p>{string.Concat(Enumerable.Repeat("<p>x</p>", 100_000))}";

        Assert.Equal("deep", Read($"{string.Concat(Enumerable.Repeat("<span>", 5000))}deep"));
        Assert.Equal("response_too_large", Assert.Throws<ToolFailure>(() => Read(multiplying)).Code);
    }

    private static string Read(string html) => Read(Encoding.UTF8.GetBytes(html), "text/html");

    private static string Read(byte[] bytes, string type) => PageText.Of(
        new(new("https://shop.test/help/"), MediaTypeHeaderValue.Parse(type), bytes),
        TestContext.Current.CancellationToken).Text;

    [GeneratedRegex("w[0-9]{2}")]
    private static partial Regex Word();
}
