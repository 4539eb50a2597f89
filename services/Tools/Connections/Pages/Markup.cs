using System.Globalization;
using System.Text.Encodings.Web;

namespace Parley.Tools.Connections.Pages;

/// <summary>HTML in which everything that was interpolated is escaped, unless it is markup itself.</summary>
internal sealed class Markup
{
    private readonly string _html;

    private Markup(string html) => _html = html;

    public static Markup None { get; } = new("");

    public static Markup Of(FormattableString template) => new(string.Format(
        CultureInfo.InvariantCulture, template.Format, [.. template.GetArguments().Select(Write)]));

    public static Markup Join(IEnumerable<Markup> pieces) => new(string.Concat(pieces));

    /// <summary>Only for text that is a part of Parley.</summary>
    public static Markup Trusted(string html) => new(html);

    public override string ToString() => _html;

    private static string Write(object? value) =>
        value is Markup markup ? markup._html : HtmlEncoder.Default.Encode($"{value}");
}
