using Parley.Tools.Http;

namespace Parley.Tools.OpenApi;

/// <summary>The ways of writing a body, from the one that suits a model best.</summary>
internal enum BodyEncoding
{
    Json,
    Form,
    Multipart,
    Text,
    File,
}

internal static class MediaTypes
{
    public const string Json = "application/json";
    public const string Multipart = "multipart/form-data";
    public const string Binary = "application/octet-stream";

    private const int MaxLength = 200;

    public static BodyEncoding EncodingOf(string type) => Bare(type) switch
    {
        FormText.MediaType => BodyEncoding.Form,
        var bare when bare.Split('/', '+')[^1] is "json" => BodyEncoding.Json,
        var bare when bare.Split('/')[0] is "multipart" => BodyEncoding.Multipart,
        var bare when bare.Split('/')[0] is "text" || bare.Split('/', '+')[^1] is "xml" => BodyEncoding.Text,
        _ => BodyEncoding.File,
    };

    public static string Bare(string type) => type.Split(';')[0].Trim().ToLowerInvariant();

    /// <summary>One type that a header can carry: no range, and no list.</summary>
    public static bool IsSendable(string? type) =>
        type is { Length: <= MaxLength } && !type.Contains('*') && RequestText.FitsHeader(type)
        && System.Net.Http.Headers.MediaTypeHeaderValue.TryParse(type, out _);
}
