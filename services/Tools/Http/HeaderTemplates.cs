using System.Text.RegularExpressions;
using Parley.Tools.Calls;

namespace Parley.Tools.Http;

/// <summary>A tool's stored headers.</summary>
/// <param name="headers">As they were given.</param>
/// <param name="isPlaceholder">Says which names in braces stand for a value. Others are text.</param>
internal sealed partial class HeaderTemplates(
    IReadOnlyDictionary<string, string> headers, Func<string, bool> isPlaceholder)
{
    /// <summary>A shorter value, such as that of X-Key-Version, would be struck from innocent results.</summary>
    private const int MinCredentialLength = 8;

    public IEnumerable<string> Names => headers.Values.SelectMany(Template.Names).Where(isPlaceholder);

    public bool HasTemplates => headers.Values.Any(IsTemplate);

    /// <summary>The values that are credentials, judged by their headers' names, whole and in their parts.</summary>
    public IEnumerable<string> Credentials => headers
        .Where(header => CredentialName().IsMatch(header.Key) && !IsTemplate(header.Value))
        .SelectMany(header => Parts(header.Key, header.Value).Prepend(header.Value))
        .Select(value => value.Trim())
        .Where(value => value.Length >= MinCredentialLength);

    public List<KeyValuePair<string, string>> Fill(TemplateValues values) =>
    [
        .. from header in headers
           let isTemplate = IsTemplate(header.Value)
           where !isTemplate || Template.Whole(header.Value) is not { } whole || values.Text(whole) is not null
           select isTemplate
               ? new(header.Key, Template.Fill(header.Value, name => ValueOf(name, header.Key, values)))
               : header,
    ];

    private bool IsTemplate(string value) => Template.Mentions(value).Any(isPlaceholder);

    private string? ValueOf(string name, string header, TemplateValues values)
    {
        if (!isPlaceholder(name))
        {
            return null;
        }

        var text = values.Text(name) ?? "";
        return Template.SecretOf(name) is not null ? text.Trim()
            : Outbound.IsCookie(header) && text.Contains(';')
                ? throw ToolFailure.InvalidArguments($"\"{name}\" goes in a cookie, so it cannot hold a semicolon.")
            : RequestText.ForHeader(text, name);
    }

    private static IEnumerable<string> Parts(string header, string value) => Outbound.IsCookie(header)
        ? value.Split(';').Select(cookie => cookie.Split('=', 2)[^1])
        : value.Trim().Split(' ', 2).Skip(1);

    [GeneratedRegex("auth|cookie|key|token|secret|passw|credential|signature|session", RegexOptions.IgnoreCase)]
    private static partial Regex CredentialName();
}
