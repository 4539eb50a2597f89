using System.Text.RegularExpressions;
using Parley.ServiceDefaults.Errors;

namespace Parley.Gateway.Mcp.Documents;

/// <summary>What MCP calls a document.</summary>
internal sealed partial record DocumentUri(string Collection, string Document)
{
    public const string Template = "parley://collections/{collection}/documents/{document}";

    public static DocumentUri Parse(string? uri) => Pattern().Match(uri ?? "") is { Success: true } match
        ? new(Uri.UnescapeDataString(match.Groups[1].Value), Uri.UnescapeDataString(match.Groups[2].Value))
        : throw new ProblemException(404, Problems.NotFoundCode, $"A document's URI has the form {Template}.");

    public string ApiPath() => ServiceApi.Path($"/v1/collections/{Collection}/documents/{Document}");

    public override string ToString() =>
        $"parley://collections/{Uri.EscapeDataString(Collection)}/documents/{Uri.EscapeDataString(Document)}";

    [GeneratedRegex(@"\Aparley://collections/([^/]+)/documents/(.+)\z")]
    private static partial Regex Pattern();
}
