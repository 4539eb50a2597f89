using System.Collections;
using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using System.Text.Unicode;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Text;

namespace Parley.ServiceDefaults.Http;

/// <summary>Turns a body into a valid request, or into one error that names every bad field.</summary>
internal static class RequestParser
{
    private static readonly JsonSerializerOptions Options = CreateOptions();

    public static T Parse<T>(Memory<byte> body) where T : class, IValidated
    {
        using var document = ParseObject(body);
        var type = WireJson.Options.GetTypeInfo(typeof(T));
        var errors = new FieldErrors();
        FindMisspellings(document.RootElement, type, errors);

        var request = Read<T>(document.RootElement, errors);
        request.Validate(errors);
        errors.ThrowIfAny();
        return request;
    }

    public static T Read<T>(JsonElement body, FieldErrors errors)
    {
        try
        {
            return body.Deserialize<T>(Options)!;
        }
        catch (JsonException)
        {
            return ReadFieldByField<T>(body, WireJson.Options.GetTypeInfo(typeof(T)), errors);
        }
    }

    private static JsonSerializerOptions CreateOptions()
    {
        var options = new JsonSerializerOptions(WireJson.Options);
        options.Converters.Insert(0, new WritableValues());
        return options;
    }

    public static JsonDocument ParseObject(Memory<byte> body)
    {
        body = body.Span.StartsWith(Encoding.UTF8.Preamble) ? body[Encoding.UTF8.Preamble.Length..] : body;
        if (!Utf8.IsValid(body.Span))
        {
            throw Malformed("The body is not UTF-8. Send JSON in UTF-8.");
        }

        StorableText.CleanJson(body.Span);
        JsonDocument document;
        try
        {
            var options = new JsonDocumentOptions { MaxDepth = WireJson.MaxDepth, AllowDuplicateProperties = false };
            document = JsonDocument.Parse(body.IsEmpty ? "{}"u8.ToArray() : body, options);
        }
        catch (JsonException malformed)
        {
            throw Malformed($"The body is not valid JSON: {StorableText.Cut(malformed.Message, 300)}");
        }

        if (document.RootElement.ValueKind is not JsonValueKind.Object)
        {
            document.Dispose();
            throw Malformed("The body must be a JSON object.");
        }

        return document;
    }

    // The serializer stops at its first error, so each field is tried alone, and the good ones go on to validation.
    private static T ReadFieldByField<T>(JsonElement body, JsonTypeInfo type, FieldErrors errors)
    {
        var good = new Dictionary<string, JsonElement>();
        foreach (var field in body.EnumerateObject())
        {
            var expected = type.Properties.FirstOrDefault(known => known.Name == field.Name)?.PropertyType;
            if (expected is null && type.UnmappedMemberHandling is JsonUnmappedMemberHandling.Disallow)
            {
                var names = string.Join(", ", type.Properties.Select(known => known.Name));
                errors.Add(StorableText.Cut(field.Name, 200), $"is not one of the fields: {names}");
                continue;
            }

            try
            {
                _ = expected is null ? null : field.Value.Deserialize(expected, Options);
                good[field.Name] = field.Value;
            }
            catch (JsonException wrong) when (wrong.Path is { Length: > 1 } path)
            {
                // The serializer tells an unknown field from a wrong value in its message alone.
                var isUnknown = wrong.Message.Contains("could not be mapped", StringComparison.Ordinal);
                errors.Add(
                    field.Name + StorableText.Cut(path[1..], 200), isUnknown ? "is not a field" : "has the wrong type");
                errors.Add(field.Name, $"has {(isUnknown ? "an unknown field" : "a value of the wrong type")} in it");
            }
            catch (JsonException)
            {
                errors.Add(field.Name, $"must be {Describe(expected!)}");
            }
        }

        return WireJson.Read<T>(WireJson.Write(good));
    }

    // Unknown fields are ignored, so that a client can send back what it read. A slip of the pen is not.
    private static void FindMisspellings(JsonElement body, JsonTypeInfo type, FieldErrors errors)
    {
        var known = type.Properties.Select(property => property.Name).ToList();
        var missing = known.FindAll(name => !body.TryGetProperty(name, out _));
        foreach (var name in body.EnumerateObject().Select(field => field.Name).Where(name => !known.Contains(name)))
        {
            if (missing.Find(candidate => Spelling.IsSlip(name, candidate)) is { } meant)
            {
                errors.Add(name, $"is not a field; write \"{meant}\"");
            }
        }
    }

    private static string Describe(Type type) => (Nullable.GetUnderlyingType(type) ?? type) switch
    {
        { IsEnum: true } choices =>
            $"one of: {string.Join(", ", Enum.GetNames(choices).Select(JsonNamingPolicy.SnakeCaseLower.ConvertName))}",
        var text when text == typeof(string) => "a string",
        var flag when flag == typeof(bool) => "true or false",
        var whole when whole == typeof(int) || whole == typeof(long) => "a whole number within its range",
        var number when number == typeof(double) || number == typeof(float) || number == typeof(decimal) =>
            "a number within its range",
        var time when time == typeof(DateTimeOffset) || time == typeof(DateTime) =>
            "a time such as 2030-01-31T09:00:00Z",
        var list when list.IsAssignableTo(typeof(IEnumerable))
            && WireJson.Options.GetTypeInfo(list).Kind is JsonTypeInfoKind.Enumerable => "an array",
        _ => "an object",
    };

    private static ProblemException Malformed(string detail) => new(400, "invalid_json", detail);
}
