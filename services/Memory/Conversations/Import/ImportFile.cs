using System.Text;
using System.Text.Json;
using System.Text.Unicode;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Json;
using Parley.ServiceDefaults.Text;

namespace Parley.Memory.Conversations.Import;

/// <summary>What an import holds, ready to be stored.</summary>
internal sealed record ImportFile(
    NewConversation Conversation, IReadOnlyList<ImportedMessage> Messages, LeftOut LeftOut)
{
    public const int MaxBytes = 32 * 1024 * 1024;
    public const int MaxMessages = 50_000;

    // A parsed document takes twelve bytes for each, however short.
    private const int MaxTokens = 100 * MaxMessages;

    // UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
    private static readonly Encoding[] Wide = [Encoding.UTF32, Encoding.Unicode, Encoding.BigEndianUnicode];

    /// <summary>Reads a list of messages, alone or as an object's <c>messages</c>. It may change the bytes.</summary>
    public static ImportFile Read(Memory<byte> bytes)
    {
        using var document = Parse(ToUtf8(bytes));
        var root = document.RootElement;
        var list = root.ValueKind is JsonValueKind.Array ? root : root.Field("messages");
        if (list.ValueKind is not JsonValueKind.Array)
        {
            throw Problems.Invalid("messages", "is required: send an array of messages, or an object that has one");
        }

        if (list.GetArrayLength() > MaxMessages)
        {
            throw new ProblemException(413, "too_large", $"An import can have at most {MaxMessages} messages.");
        }

        var (errors, leftOut) = (new FieldErrors(), new LeftOut());
        var conversation = ReadDetails(root, errors);
        List<ImportedMessage> messages =
        [
            .. list.EnumerateArray()
                .Select((message, index) => new MessageReader(message, index, errors, leftOut).Read())
                .OfType<ImportedMessage>(),
        ];
        errors.ThrowIfAny();

        return ToolPairs.Mend(messages, leftOut) is [_, ..] kept
            ? new(conversation, kept, leftOut)
            : throw Problems.Invalid("messages", "must hold a message of a user or an assistant that has text");
    }

    private static NewConversation ReadDetails(JsonElement root, FieldErrors errors)
    {
        var details = root.ValueKind is JsonValueKind.Object
            ? JsonBody.ReadKnownFields<NewConversation>(root, errors)
            : new();
        details.Validate(errors);
        return details;
    }

    private static Memory<byte> ToUtf8(Memory<byte> bytes)
    {
        // Without a mark, the zero beside the first bracket tells UTF-16.
        var encoding = Array.Find(Wide, wide => bytes.Span.StartsWith(wide.Preamble)) ?? bytes.Span switch
        {
            [not 0, 0, ..] => Encoding.Unicode,
            [0, not 0, ..] => Encoding.BigEndianUnicode,
            _ => null,
        };
        bytes = encoding is null ? bytes : Encoding.Convert(encoding, Encoding.UTF8, bytes.ToArray());
        while (bytes.Span.StartsWith(Encoding.UTF8.Preamble))
        {
            bytes = bytes[Encoding.UTF8.Preamble.Length..];
        }

        return Utf8.IsValid(bytes.Span) ? bytes : throw Malformed("is not UTF-8 or UTF-16. Save it as UTF-8.");
    }

    private static JsonDocument Parse(Memory<byte> json)
    {
        StorableText.CleanJson(json.Span);
        try
        {
            var reader = new Utf8JsonReader(
                json.Span, new() { AllowTrailingCommas = true, CommentHandling = JsonCommentHandling.Skip });
            for (var tokens = 0; reader.Read(); tokens++)
            {
                if (tokens == MaxTokens)
                {
                    throw new ProblemException(
                        413, "too_large", $"An import can have at most {MaxTokens} JSON names and values.");
                }
            }

            return JsonDocument.Parse(json, new()
            {
                AllowTrailingCommas = true,
                CommentHandling = JsonCommentHandling.Skip,
                AllowDuplicateProperties = false,
            });
        }
        catch (JsonException malformed)
        {
            throw Malformed($"is not one valid JSON array or object: {StorableText.Cut(malformed.Message, 300)}");
        }
    }

    private static ProblemException Malformed(string why) => new(400, "invalid_json", $"The body {why}");
}
