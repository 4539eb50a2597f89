using System.Text.Json;
using Parley.ServiceDefaults.Errors;
using Parley.Tools.Databases;
using Parley.Tools.Files;
using Parley.Tools.Web;

namespace Parley.Tools.Registry;

/// <summary>The body of a PUT. The fields from <see cref="Code"/> on belong to particular kinds.</summary>
internal sealed record ToolRequest(
    string Kind,
    string? Description = null,
    JsonElement? Parameters = null,
    string? Integration = null,
    string? Code = null,
    string? Url = null,
    string? Method = null,
    IReadOnlyDictionary<string, string>? Headers = null,
    IReadOnlyList<string>? HeaderNames = null,
    JsonElement? Query = null,
    JsonElement? Body = null,
    string? BodyFormat = null,
    JsonElement? Pick = null,
    string? Connection = null,
    SqlAccess? Sql = null,
    WebAccess? Web = null,
    FolderAccess? Files = null) : ToolPolicy, IValidated
{
    /// <summary>Leaves the values to <see cref="ToolDefiner"/>, so that one answer names every bad field.</summary>
    public void Validate(FieldErrors errors)
    {
    }

    public IEnumerable<string> KindFieldsGiven() =>
        new (string Name, object? Value)[]
        {
            ("code", Code), ("url", Url), ("method", Method), ("headers", Headers), ("query", Query), ("body", Body),
            ("body_format", BodyFormat), ("pick", Pick), ("connection", Connection), ("sql", Sql), ("web", Web),
            ("files", Files),
        }.Where(field => field.Value is not null).Select(field => field.Name);
}
