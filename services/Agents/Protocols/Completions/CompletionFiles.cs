using System.Runtime.InteropServices;
using System.Text.Json;
using Parley.Agents.Attachments;
using Parley.Contracts.Memory;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Json;

namespace Parley.Agents.Protocols.Completions;

/// <summary>The images, files and recordings in the parts of an OpenAI client's user messages.</summary>
internal static class CompletionFiles
{
    public static bool IsFile(JsonElement part) => part.Field("type").Text() is "image_url" or "file" or "input_audio";

    /// <summary>Null when the part does not hold the file itself.</summary>
    public static FilePart? Read(JsonElement part)
    {
        var type = part.Field("type").Text()!;
        var file = part.Field(type);
        var name = file.Field("filename").Text() ?? "file";
        return type switch
        {
            "image_url" => FilePart.FromUrl("image", file.Field("url").Text() ?? file.Text()),
            "input_audio" => FilePart.From("recording", file.Field("data").Text().AsMemory()),
            _ when file.Field("file_data").Text() is { } data =>
                FilePart.FromUrl(name, data) ?? FilePart.From(name, data.AsMemory()),
            _ => null,
        };
    }

    /// <summary>By their message's index. Where Parley keeps the history, only the last message's are new.</summary>
    public static ILookup<int, SentFile> Collect(CompletionRequest asked, NewIds ids) => asked.Messages.Index()
        .Skip(asked.ConversationId is null ? 0 : asked.Messages.Count - 1)
        .SelectMany(message => message.Item!.FileParts().Select(part => (message.Index, Part: part)))
        .Select((held, place) => (held.Index, File: Read(held.Part)!.ToSent(ids, place)))
        .ToLookup(held => held.Index, held => held.File);

    /// <summary>All else is kept with the run, so only files may make a body larger than usual.</summary>
    public static void CheckRest(JsonBody<CompletionRequest> body)
    {
        var files = body.Value.Messages.SelectMany(message => message!.FileParts())
            .Sum(part => JsonMarshal.GetRawUtf8Value(part).Length);
        if (body.Bytes.Length - files > BodyLimit.Default)
        {
            throw Problems.TooLarge("The request's body, not counting its files,", BodyLimit.Default);
        }
    }
}
