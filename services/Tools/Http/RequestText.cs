using System.Text.Json;
using Parley.ServiceDefaults.Http;
using Parley.Tools.Calls;

namespace Parley.Tools.Http;

/// <summary>Keeps an argument within the place that a request has for it.</summary>
internal static class RequestText
{
    /// <summary>A string as it is, null for null, and any other value as JSON.</summary>
    public static string? Of(JsonElement value) => value.ValueKind switch
    {
        JsonValueKind.Null => null,
        JsonValueKind.String => value.GetString(),
        _ => WireJson.Write(value),
    };

    /// <summary>Refuses an escaped segment of a path that would lead to another resource.</summary>
    public static string Segment(string escaped, string argument) =>
        Climbs(escaped) || Steps(escaped).All(step => step is "")
            ? throw ToolFailure.InvalidArguments(
                $"\"{argument}\" is part of a path, so it cannot be missing, empty, \".\" or \"..\".")
            : escaped;

    /// <summary>Some servers ignore what follows a semicolon in a step.</summary>
    public static bool Climbs(string path) => Steps(path).Any(step => step.Split(';')[0] is "." or "..");

    public static string ForHeader(string text, string argument) => FitsHeader(text)
        ? text
        : throw ToolFailure.InvalidArguments(
            $"\"{argument}\" goes in a header, so it must be one line of at most {Outbound.MaxHeaderLength} "
            + "printable ASCII characters.");

    public static bool FitsHeader(string? text) =>
        text is { Length: <= Outbound.MaxHeaderLength } && IsPrintable(text);

    public static bool IsPrintable(string text) => !text.AsSpan().ContainsAnyExceptInRange(' ', '~');

    // Some servers decode %2F before they resolve "..", and behind a proxy that can happen twice.
    private static string[] Steps(string path) => Uri.UnescapeDataString(Uri.UnescapeDataString(path)).Split('/', '\\');
}
