using System.Text.Json;
using System.Text.RegularExpressions;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Text;
using Parley.Tools.Registry;

namespace Parley.Tools.Http;

/// <summary>The checks on an <c>http</c> tool's definition. No message repeats a header's value.</summary>
internal static partial class HttpFields
{
    private const int MaxUrlLength = 2048;
    private const int MaxHeaders = 32;
    private const int MaxTemplateLength = 64 * 1024;

    private static readonly HashSet<string> Reserved = new(StringComparer.OrdinalIgnoreCase)
    {
        "Host", "Connection", "Content-Length", "Transfer-Encoding", "Expect", "Upgrade", Idempotency.Header,
    };

    public static void CheckUrl(string? url, FieldErrors errors)
    {
        errors.RequiredText("url", url, MaxUrlLength);
        var template = new UrlTemplate(url ??= "");
        var sample = Template.Fill(url, _ => "0");
        errors.Check(
            "url", sample == url || (template.HasFixedHost && !template.QueryNames.Any(name => name.Contains("{{"))),
            "can have placeholders only in its path and in the values of its query");
        if (!Uri.TryCreate(sample, UriKind.Absolute, out var parsed) || parsed.Scheme is not ("http" or "https"))
        {
            errors.Add("url", "must be a whole http or https address, such as https://api.example.com/orders");
            return;
        }

        errors.Check("url", parsed.UserInfo == "", "cannot hold a user or password; put credentials in \"headers\"");
        errors.Check(
            "url", !sample.Contains('{'),
            "has a stray brace. Write an argument as {{name}}, and a brace that is meant as %7B");
    }

    public static void CheckContent(Tool tool, FieldErrors errors)
    {
        errors.OneOf("body_format", tool.BodyFormat, "json", "form");
        errors.Check("body_format", tool.BodyFormat is null || tool.Method != "GET", "cannot be set for a GET");
        errors.Check("body", tool.Body is null || tool.Method != "GET", "cannot be set for a GET");
        errors.Check("body", tool.BodyFormat != "form" || IsObject(tool.Body), "must be an object to go as a form");
        errors.Check("query", IsObject(tool.Query), "must be an object, such as {\"q\": \"{{text}}\"}");
        foreach (var (field, template) in new[] { ("query", tool.Query), ("body", tool.Body) })
        {
            errors.Text(field, template is null ? null : WireJson.Write(template), MaxTemplateLength);
            errors.Check(
                field, !JsonTemplate.Keys(template).SelectMany(Template.Names).Any(),
                "can have placeholders only in values, not in the names of fields");
        }

        if (tool.Pick is { } pick)
        {
            Pick.Check(pick, errors);
        }
    }

    /// <summary>A valid name, and not one that Parley sets itself.</summary>
    public static bool CanSet(string header) => Token().IsMatch(header) && !Reserved.Contains(header);

    public static void CheckHeaders(ToolRequest request, FieldErrors errors)
    {
        if (request.Headers is not { } headers)
        {
            // Otherwise a client that sends back what it read would drop the credentials unawares.
            errors.Check(
                "headers", request.HeaderNames is null or [],
                "must be sent again, since their values are never shown. To remove them, send {}");
            return;
        }

        errors.Check("headers", headers.Count <= MaxHeaders, $"can have at most {MaxHeaders} entries");
        var seen = new HashSet<string>(StringComparer.OrdinalIgnoreCase);
        foreach (var (name, value) in headers)
        {
            var field = $"headers.{StorableText.Cut(name, 100)}";
            errors.Check(field, Token().IsMatch(name), "is not a valid name for a header");
            errors.Check(field, !Reserved.Contains(name), "is set by Parley");
            errors.Check(field, seen.Add(name), "is given twice");
            errors.Check(
                field, RequestText.FitsHeader(value),
                $"must be one line of at most {Outbound.MaxHeaderLength} printable ASCII characters");
        }
    }

    private static bool IsObject(JsonElement? value) => value is null or { ValueKind: JsonValueKind.Object };

    [GeneratedRegex(@"\A[A-Za-z0-9!#$%&'*+.^_`|~-]{1,100}\z")]
    private static partial Regex Token();
}
