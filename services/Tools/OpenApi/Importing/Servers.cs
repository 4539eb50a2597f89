using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Parley.ServiceDefaults.Errors;
using Parley.Tools.OpenApi.Parsing;

namespace Parley.Tools.OpenApi.Importing;

/// <summary>Finds the address that an operation's path is added to.</summary>
internal static partial class Servers
{
    private const int MaxLength = 2048;

    /// <summary>With no slash at the end, or null when a path cannot be added to it.</summary>
    public static string? Usable(string url) =>
        url.Length <= MaxLength && !url.AsSpan().ContainsAny("{}?#")
        && Uri.TryCreate(url, UriKind.Absolute, out var parsed) && parsed is { Scheme: "http" or "https", UserInfo: "" }
            ? parsed.AbsoluteUri.TrimEnd('/')
            : null;

    /// <summary>The first whole address that the operation gives, or else its path, or else the spec.</summary>
    public static string Of(Spec spec, JsonObject path, JsonObject operation)
    {
        var listed = spec.IsSwagger
            ? [OfSwagger(spec, operation)]
            : spec.Each(new[] { operation, path, spec.Root }.Select(level => level["servers"])
                .FirstOrDefault(servers => servers is JsonArray and not [])).Select(one => Filled(spec, one)).ToList();
        return listed.Select(url => Usable(url is ['/', '/', ..] ? $"https:{url}" : url))
            .FirstOrDefault(url => url is not null) ?? throw Problems.Invalid(
                "base_url",
                listed is [[_, ..] first, ..]
                    ? $"is required, path included, since the spec gives its server only as {Warnings.Quote(first)}"
                    : "is required, since the spec names no server");
    }

    private static string OfSwagger(Spec spec, JsonObject operation)
    {
        var schemes = spec.Texts(operation["schemes"] ?? spec.Root["schemes"]).ToList();
        var scheme = schemes.Contains("http") && !schemes.Contains("https") ? "http" : "https";
        var path = spec.Text(spec.Root["basePath"]) is { } given ? $"/{given.TrimStart('/')}" : "";
        return spec.Text(spec.Root["host"]) is [_, ..] host ? $"{scheme}://{host.TrimEnd('/')}{path}" : path;
    }

    private static string Filled(Spec spec, JsonNode? server) =>
        Variable().Replace(Short(spec, server.Field("url")) ?? "", match =>
            server.Field("variables").Field(match.Groups[1].Value) is var variable
            && Short(spec, variable.Field("default") ?? variable.Field("enum").Elements().FirstOrDefault()) is { } value
                ? value
                : match.Value);

    private static string? Short(Spec spec, JsonNode? node) =>
        spec.Text(node) is { Length: <= MaxLength } text ? text : null;

    [GeneratedRegex(@"\{([^{}]+)\}")]
    private static partial Regex Variable();
}
