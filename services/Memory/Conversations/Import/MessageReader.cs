using System.Text;
using System.Text.Json;
using System.Text.RegularExpressions;
using Parley.Memory.Messages;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Json;
using Parley.ServiceDefaults.Text;

namespace Parley.Memory.Conversations.Import;

/// <summary>Reads one message, as OpenAI's clients write it or as Parley exports it.</summary>
internal sealed partial class MessageReader(JsonElement message, int index, FieldErrors errors, LeftOut leftOut)
{
    private const int MaxTextLength = 1_000_000;
    private const int MaxCalls = 128;
    private const int MaxToolNameLength = 64;
    private const int MaxLabelLength = 200;
    private const long MaxUnixSeconds = 32_503_680_000;

    private static readonly string[] Roles =
        ["user", "assistant", "tool", "function", "system", "developer", "operator", "notice"];

    /// <summary>Null for a message that is wrong or is left out.</summary>
    public ImportedMessage? Read()
    {
        var role = message.Field("role").Text()?.Trim().ToLowerInvariant();
        if (role is null || !Roles.Contains(role))
        {
            errors.Check(At(""), message.ValueKind is JsonValueKind.Object, "must be an object");
            errors.OneOf(At(".role"), message.ValueKind is JsonValueKind.Object ? role ?? "" : null, Roles);
            return null;
        }

        if (role is "system" or "developer" || message.Field("replaced").ValueKind is JsonValueKind.True)
        {
            leftOut.Add(role is "system" or "developer" ? Omission.SystemMessage : Omission.ReplacedMessage, index);
            return null;
        }

        var isResult = role is "tool" or "function";
        return new(index, isResult ? "tool" : role, ReadText(isResult))
        {
            ToolCalls = role is "assistant" ? ReadCalls() : [],
            ToolCallId = isResult ? IdIn(message.Field("tool_call_id")) : null,
            ToolName = isResult ? ToolNameIn(message) : null,
            Citations = [.. ItemsOf(message.Field("citations")).Select(ReadCitation).OfType<Citation>()],
            Author = role is "operator" ? ReadLabel("author") : null,
            Model = role is "assistant" ? ReadLabel("model") : null,
            CreatedAt = ReadTime(),
        };
    }

    private static bool IsGiven(JsonElement value) =>
        value.ValueKind is not (JsonValueKind.Undefined or JsonValueKind.Null);

    private static string? IdIn(JsonElement id) => IsGiven(id) && id.ToString() is [_, ..] text ? text : null;

    // Providers refuse a history with any other name in it.
    private static string? ToolNameIn(JsonElement json) => json.Field("name").Text() is [_, ..] name
        ? NotInToolName().Replace(StorableText.Cut(name, MaxToolNameLength), "_")
        : null;

    private static string? TextOf(JsonElement part) => part.Field("type").Text() switch
    {
        "text" or "input_text" or "output_text" or null => part.Text() ?? part.Field("text").Text()
            ?? part.Field("text").Field("value").Text(),
        "refusal" => part.Field("refusal").Text(),
        _ => null,
    };

    private static JsonElement[] ItemsOf(JsonElement list) =>
        list.ValueKind is JsonValueKind.Array ? [.. list.EnumerateArray()] : [];

    private string ReadText(bool isResult)
    {
        var content = Array.Find([message.Field("content"), message.Field("text"), message.Field("refusal")], IsGiven);
        var parts = content.ValueKind is JsonValueKind.Object ? [content] : ItemsOf(content);
        var texts = parts.Select(TextOf).OfType<string>().ToList();

        // A tool's result can be any JSON, and a list of its records is no list of parts.
        var hasParts = isResult
            ? texts is [_, ..] && Array.TrueForAll(parts, part => IsGiven(part.Field("type")))
            : content.ValueKind is JsonValueKind.Object or JsonValueKind.Array;
        var hasFiles = IsGiven(message.Field("audio")) || ItemsOf(message.Field("attachments")) is [_, ..];
        if (hasFiles || (hasParts && texts.Count < parts.Length))
        {
            leftOut.Add(Omission.NonTextContent, index);
        }

        var text = hasParts ? string.Join("\n\n", texts)
            : IsGiven(content) ? content.Text() ?? content.GetRawText()
            : "";
        errors.Text(At(".content"), text, MaxTextLength);
        return text;
    }

    private ToolCall[] ReadCalls()
    {
        var calls = message.Field("tool_calls");
        if (IsGiven(calls) && (calls.ValueKind is not JsonValueKind.Array || calls.GetArrayLength() > MaxCalls))
        {
            errors.Add(At(".tool_calls"), $"must be an array of at most {MaxCalls} calls");
            return [];
        }

        return ItemsOf(calls) is [] && message.Field("function_call") is var legacy && IsGiven(legacy)
            ? [ReadCall(legacy, ".function_call")]
            : [.. ItemsOf(calls).Select((call, place) => ReadCall(call, $".tool_calls[{place}]"))];
    }

    private ToolCall ReadCall(JsonElement call, string field)
    {
        var function = IsGiven(call.Field("function")) ? call.Field("function") : call;
        var name = ToolNameIn(function);
        errors.Check(At(field), name is not null, "needs the \"name\" of its function");

        var arguments = function.Field("arguments").ToString();
        errors.Text(At($"{field}.arguments"), arguments, MaxTextLength);
        if (AsObject(arguments) is not { } readable)
        {
            leftOut.Add(Omission.UnreadableArguments, index);
            readable = "{}";
        }

        return new(IdIn(call.Field("id")) ?? "", name ?? "", readable);
    }

    // Several providers refuse a history in which arguments are not an object.
    private static string? AsObject(string arguments)
    {
        if (string.IsNullOrWhiteSpace(arguments))
        {
            return "{}";
        }

        var json = Encoding.UTF8.GetBytes(arguments);
        StorableText.CleanJson(json);
        try
        {
            using var parsed = JsonDocument.Parse(json, new() { AllowDuplicateProperties = false });
            return parsed.RootElement.ValueKind is JsonValueKind.Object ? parsed.RootElement.GetRawText() : null;
        }
        catch (JsonException)
        {
            return null;
        }
    }

    // Other products have citations of other shapes, which are ignored like any unknown field.
    private static Citation? ReadCitation(JsonElement cited) =>
        (Whole(cited.Field("number")), cited.Field("document_id").Text()) is ({ } number, { } document)
            ? new(
                number, document, cited.Field("title").Text() ?? "", cited.Field("quote").Text() ?? "",
                cited.Field("passage").Text() ?? "", Whole(cited.Field("page")), cited.Field("collection").Text())
            : null;

    private static int? Whole(JsonElement value) =>
        value.ValueKind is JsonValueKind.Number && value.TryGetInt32(out var number) ? number : null;

    private string? ReadLabel(string field)
    {
        var label = message.Field(field).Text();
        errors.Text(At($".{field}"), label, MaxLabelLength);
        return label;
    }

    private DateTime? ReadTime()
    {
        var given = message.Field("created_at");
        var time = given.ValueKind is JsonValueKind.Number
            ? given.TryGetDouble(out var seconds) && seconds is >= 0 and < MaxUnixSeconds
                ? DateTime.UnixEpoch.AddSeconds(seconds)
                : null
            : QueryTimes.Read("created_at", given.Text()?.Replace(' ', 'T'), new());
        if (time?.Year is >= 1970 and < 3000)
        {
            return time;
        }

        if (IsGiven(given))
        {
            leftOut.Add(Omission.UnreadableTime, index);
        }

        return null;
    }

    private string At(string field) => $"messages[{index}]{field}";

    [GeneratedRegex("[^A-Za-z0-9_-]")]
    private static partial Regex NotInToolName();
}
