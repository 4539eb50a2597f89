using System.Text;
using System.Text.Json;
using Parley.ServiceDefaults.Http;
using Parley.Tools.Calls;
using Parley.Tools.Http;
using Field = (Parley.Tools.OpenApi.OperationParameter Parameter, System.Text.Json.JsonElement Value);

namespace Parley.Tools.OpenApi.Requests;

/// <summary>Writes an operation's body in its media type.</summary>
internal static class Bodies
{
    /// <summary>Null when the body may be left out, and no argument belongs to it.</summary>
    public static Payload? Write(OperationBody body, IReadOnlyList<OperationParameter> fields, JsonElement arguments)
    {
        if ((body.Argument is { } whole ? Find(arguments, whole) : Gather(body, fields, arguments)) is not { } value)
        {
            return null;
        }

        return MediaTypes.EncodingOf(body.MediaType) switch
        {
            BodyEncoding.Json => new(JsonSerializer.SerializeToUtf8Bytes(value, WireJson.Options), body.MediaType),
            BodyEncoding.Form => new(Form(Split(value, fields), fields), body.MediaType),
            BodyEncoding.Multipart => Multipart(body, Split(value, fields), fields),
            BodyEncoding.Text => new(Encoding.UTF8.GetBytes(value.ToString()), body.MediaType),
            _ => new(FileArgument.Read(value.ToString(), body.Argument!).Bytes, body.MediaType),
        };
    }

    private static JsonElement? Gather(
        OperationBody body, IReadOnlyList<OperationParameter> fields, JsonElement arguments)
    {
        var given = fields.ToLookup(field => Find(arguments, field.Argument!) is not null);
        if (!body.Required && !given.Contains(true))
        {
            return null;
        }

        return given[false].FirstOrDefault(field => field.Required) is { } missing
            ? throw ToolFailure.InvalidArguments(
                $"\"{missing.Argument}\" is required along with \"{given[true].FirstOrDefault()?.Argument}\".")
            : WireJson.ToElement(
                given[true].ToDictionary(field => field.Name, field => arguments.GetProperty(field.Argument!)));
    }

    private static IEnumerable<Field> Split(JsonElement body, IReadOnlyList<OperationParameter> fields)
    {
        var known = fields.ToDictionary(field => field.Name);
        return body.ValueKind is JsonValueKind.Object
            ? body.EnumerateObject().Where(field => field.Value.ValueKind is not JsonValueKind.Null).Select(field =>
                (known.GetValueOrDefault(field.Name) ?? new(field.Name, ParameterPlace.Body), field.Value))
            : throw ToolFailure.InvalidArguments("The body is sent as a form, so it must be an object.");
    }

    private static byte[] Form(IEnumerable<Field> given, IReadOnlyList<OperationParameter> fields)
    {
        var form = FormText.ForBody();
        foreach (var (field, value) in given)
        {
            foreach (var (name, text) in Styles.Escaping(field).Pairs(value, Others(field, fields)))
            {
                form.AddEscaped($"{Uri.EscapeDataString(name)}={text}");
            }
        }

        return Encoding.ASCII.GetBytes(form.ToString());
    }

    private static Payload Multipart(
        OperationBody body, IEnumerable<Field> given, IReadOnlyList<OperationParameter> fields)
    {
        var parts = new MultipartWriter();
        foreach (var (field, value) in given)
        {
            var styles = new Styles(field, text => text);
            if (field.Style is not null)
            {
                foreach (var (name, text) in styles.Pairs(value, Others(field, fields)))
                {
                    parts.Add(name, Encoding.UTF8.GetBytes(text));
                }

                continue;
            }

            foreach (var item in styles.Contents(value))
            {
                if (field.IsFile && item.ValueKind is JsonValueKind.String)
                {
                    var file = FileArgument.Read(item.GetString()!, field.Argument ?? field.Name);
                    var type = file.Type ?? field.ContentType ?? "text/plain";
                    parts.Add(field.Name, file.Bytes, type, file.Name ?? field.Name);
                }
                else
                {
                    var isNested = item.ValueKind is JsonValueKind.Object or JsonValueKind.Array;
                    var type = field.ContentType ?? (isNested ? MediaTypes.Json : null);
                    parts.Add(field.Name, Encoding.UTF8.GetBytes(styles.Whole(item)), type);
                }
            }
        }

        return parts.Finish(MediaTypes.Bare(body.MediaType));
    }

    private static IEnumerable<string> Others(OperationParameter field, IReadOnlyList<OperationParameter> fields) =>
        fields.Select(other => other.Name).Where(name => name != field.Name);

    private static JsonElement? Find(JsonElement arguments, string name) =>
        arguments.TryGetProperty(name, out var value) ? value : null;
}
