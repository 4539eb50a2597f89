using System.Buffers;
using System.Globalization;
using System.Text;
using System.Text.Json;
using System.Text.RegularExpressions;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.Tools.Calls;

namespace Parley.Tools.Http;

/// <summary>
/// Chooses fields of a response by paths such as <c>items.price</c>. A list of paths keeps the response's shape, an
/// object gives each path's value a name, and a lone path gives its value. A path goes through every item of a list,
/// unless it names one, as <c>items[0]</c> does.
/// </summary>
internal sealed partial class Pick(Utf8JsonWriter writer)
{
    private const int MaxPaths = 100;
    private const int MaxPathLength = 200;
    private const string NameStep = @"(?<step>(?>(\\\.|[^.\[\]\\])+))";
    private const string ListStep = @"(?<step>\[(\*|[0-9]{0,3})\])";

    // Paths may overlap, so the result can be far longer than the response. This much is sure to be cut.
    private bool IsFull => writer.BytesCommitted + writer.BytesPending > 4 * ResultCap.MaxBytes;

    public static void Check(JsonElement pick, FieldErrors errors)
    {
        JsonElement[] paths = pick.ValueKind switch
        {
            JsonValueKind.Array => [.. pick.EnumerateArray()],
            JsonValueKind.Object => [.. pick.EnumerateObject().Select(field => field.Value)],
            _ => [pick],
        };
        errors.Check("pick", paths.Length is > 0 and <= MaxPaths, $"must have from 1 to {MaxPaths} paths");
        errors.Check(
            "pick",
            paths.All(path => path.ValueKind is JsonValueKind.String
                && path.GetString() is { Length: <= MaxPathLength } text && PathSyntax().IsMatch(text)),
            $"must be a path, a list of paths or an object of paths, each of at most {MaxPathLength} characters and "
            + "written like \"customer.name\", \"items[].sku\" or \"items[0].sku\"");
    }

    public static string From(JsonElement response, JsonElement pick)
    {
        var json = new ArrayBufferWriter<byte>();
        using (var writer = new Utf8JsonWriter(json, new() { Encoder = WireJson.Options.Encoder }))
        {
            new Pick(writer).Write(response, pick);
        }

        return Encoding.UTF8.GetString(json.WrittenSpan);
    }

    private void Write(JsonElement response, JsonElement pick)
    {
        switch (pick.ValueKind)
        {
            case JsonValueKind.Array:
                Keep(response, [.. pick.EnumerateArray().Select(Steps)]);
                break;
            case JsonValueKind.Object:
                writer.WriteStartObject();
                foreach (var field in pick.EnumerateObject().TakeWhile(_ => !IsFull))
                {
                    writer.WritePropertyName(field.Name);
                    Take(response, Steps(field.Value));
                }

                writer.WriteEndObject();
                break;
            default:
                Take(response, Steps(pick));
                break;
        }
    }

    private void Take(JsonElement value, ArraySegment<Step> path)
    {
        switch (value.ValueKind, path)
        {
            case (_, []):
                value.WriteTo(writer);
                break;
            case (JsonValueKind.Object, [{ Name: { } name }, ..]) when value.TryGetProperty(name, out var field):
                Take(field, path[1..]);
                break;
            case (JsonValueKind.Array, [{ Index: { } index }, ..]) when index < value.GetArrayLength():
                Take(value[index], path[1..]);
                break;
            case (JsonValueKind.Array, [{ Index: null }, ..]):
                writer.WriteStartArray();
                foreach (var item in value.EnumerateArray().TakeWhile(_ => !IsFull))
                {
                    Take(item, WithinItem(path));
                }

                writer.WriteEndArray();
                break;
            default:
                writer.WriteNullValue();
                break;
        }
    }

    private void Keep(JsonElement value, List<ArraySegment<Step>> paths)
    {
        if (paths.Any(path => path.Count == 0))
        {
            value.WriteTo(writer);
        }
        else if (value.ValueKind is JsonValueKind.Object)
        {
            writer.WriteStartObject();
            foreach (var field in paths.Where(path => path[0].Name is not null).GroupBy(path => path[0].Name!))
            {
                if (value.TryGetProperty(field.Key, out var inner))
                {
                    writer.WritePropertyName(field.Key);
                    Keep(inner, [.. field.Select(path => path[1..])]);
                }
            }

            writer.WriteEndObject();
        }
        else if (value.ValueKind is JsonValueKind.Array)
        {
            // Without a path that goes through every item, those after the last one named need no look.
            var last = paths.Max(path => path[0].Index ?? int.MaxValue);
            writer.WriteStartArray();
            foreach (var (index, item) in value.EnumerateArray().Index().TakeWhile(at => at.Index <= last && !IsFull))
            {
                var inner = paths.Where(path => (path[0].Index ?? index) == index).Select(WithinItem).ToList();
                if (inner.Count > 0)
                {
                    Keep(item, inner);
                }
            }

            writer.WriteEndArray();
        }
        else
        {
            writer.WriteNullValue();
        }
    }

    // A name goes on through a list, and brackets stand for the list itself.
    private static ArraySegment<Step> WithinItem(ArraySegment<Step> path) => path[0].Name is null ? path[1..] : path;

    private static ArraySegment<Step> Steps(JsonElement path) =>
        PathSyntax().Match(path.GetString()!).Groups["step"].Captures.Select(step => step.Value switch
        {
            "[]" or "[*]" => new Step(null, null),
            ['[', .. var index, ']'] => new Step(null, int.Parse(index, CultureInfo.InvariantCulture)),
            var name => new Step(name.Replace("\\.", "."), null),
        }).ToArray();

    // The "$." and "[*]" of JSONPath are let through, and a backslash keeps a dot within a name.
    [GeneratedRegex($@"\A(\$(?=[.\[])\.?)?({NameStep}|{ListStep})(\.{NameStep}|{ListStep})*\z")]
    private static partial Regex PathSyntax();

    /// <summary>With neither, it stands for every item of a list.</summary>
    private readonly record struct Step(string? Name, int? Index);
}
